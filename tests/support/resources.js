const { readdirSync } = require('node:fs');

/** The descriptors or handles of this process, and on Linux its threads. */
function countResources() {
  if (process.platform !== 'win32') {
    const threads = process.platform === 'linux' ? readdirSync('/proc/self/task').length : 0;
    return { handles: readdirSync('/dev/fd').length, threads };
  }
  // Wine's GetProcessHandleCount always says 0, so this asks about each value.
  const getInformation = require('koffi')
    .load('kernel32.dll')
    .func('int GetHandleInformation(intptr_t, void *)');
  const flags = Buffer.alloc(4);
  let handles = 0;
  for (let handle = 4; handle < 0x8000; handle += 4) if (getInformation(handle, flags)) handles++;
  return { handles, threads: 0 };
}

module.exports = { countResources };
