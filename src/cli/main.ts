#!/usr/bin/env node
import { run } from './run';

// A reader such as `head` may close the pipe early. The run is then incomplete, but there is nobody to tell.
process.stdout.on('error', () => process.exit(2));

void run(process.argv.slice(2)).then((code) => {
  // A config module may have opened a connection that would keep the process alive.
  process.stderr.write('', () => process.stdout.write('', () => process.exit(code)));
});
