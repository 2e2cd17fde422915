// A call in process that does not return has to be named on stderr after a minute, once. It sleeps, so it runs beside the rest.
const assert = require('node:assert');
const { spawnSync } = require('node:child_process');

const script = `
  const { capture, loadLibrary } = require('jest-native-console');
  const sleep = loadLibrary('libc.so.6').func('int sleep(int)');
  sleep(0);
  capture(() => sleep(75));`;
const { status, stderr } = spawnSync(process.execPath, ['-e', script], { encoding: 'utf8' });
assert.equal(status, 0);
assert.match(stderr, /^jest-native-console: sleep\(\).* has been running for a minute.*isolated: true.*\n$/);
console.log('A long call was named once.');
