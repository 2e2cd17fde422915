// Usage, in Windows Node: node on-console.js <Node's arguments>
// Under Wine a process has no console unless it is given one. A hidden child that inherits no stream gets its own.
const { spawn } = require('node:child_process');

// Wine gives that console no title, and Node aborts when a worker of Jest's asks for it.
const child = spawn(process.execPath, ['--title=jest', ...process.argv.slice(2)], { windowsHide: true });
child.stdout.pipe(process.stdout);
child.stderr.pipe(process.stderr);
child.on('exit', (status) => (process.exitCode = status ?? 1));
