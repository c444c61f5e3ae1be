// Regenerates config.schema.json. Run it after changing the config format: npx tsx scripts/write-config-schema.ts
import { writeFileSync } from 'node:fs';
import { CONFIG_SCHEMA } from '../src/config/format';

writeFileSync(new URL('../config.schema.json', import.meta.url), `${JSON.stringify(CONFIG_SCHEMA, null, 2)}\n`);
