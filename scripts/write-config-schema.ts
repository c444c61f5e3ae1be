// Regenerates config.schema.json. Run it after changing the config format: npx tsx scripts/write-config-schema.ts
import { writeFileSync } from 'node:fs';
import { configSchema } from '../src/config/format';

writeFileSync(new URL('../config.schema.json', import.meta.url), `${JSON.stringify(configSchema(), null, 2)}\n`);
