// Runs the built command once for each message. Node and graphql-js then start once for a test file, not for each call.
const [command] = process.argv.slice(2);
let calls = 0;

process.stdout.setMaxListeners(0);
process.on('disconnect', process.exit.bind(process));
process.on('message', ({ cwd, args, env }) => {
  const written = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    process[name].write = (text, done) => {
      written[name] += text;
      done?.();
      return true;
    };
  }
  process.chdir(cwd);
  process.env = env;
  process.argv.splice(2, Infinity, ...args);
  process.exit = (code) => process.send({ code, ...written });
  // With another URL, the command's own module is evaluated afresh.
  void import(`${command}?${calls++}`);
});
