const { readdirSync, readFileSync } = require('node:fs');

/** @type {ReturnType<typeof bindKernel32>} */
let kernel32;

/** The descriptors or handles of this process, and except on macOS its threads. */
function countResources() {
  if (process.platform === 'win32') {
    kernel32 ??= bindKernel32();
    return { handles: countHandles(), threads: countThreads() };
  }
  const threads = process.platform === 'linux' ? readdirSync('/proc/self/task').length : 0;
  return { handles: readdirSync('/dev/fd').length, threads };
}

/** On Linux, the sentinel, templates and helpers of this process, which are none of its children. */
function findOwnProcesses() {
  /** @param {number} pid */
  const isOurs = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(`-main.js\0${process.pid}\0`);
    } catch {
      return false;
    }
  };
  return readdirSync('/proc').map(Number).filter(isOurs);
}

function bindKernel32() {
  const library = require('koffi').load('kernel32.dll');
  return {
    getHandleInformation: library.func('int GetHandleInformation(intptr_t, void *)'),
    createSnapshot: library.func('intptr_t CreateToolhelp32Snapshot(uint32_t, uint32_t)'),
    firstThread: library.func('int Thread32First(intptr_t, void *)'),
    nextThread: library.func('int Thread32Next(intptr_t, void *)'),
    closeHandle: library.func('int CloseHandle(intptr_t)'),
  };
}

/** Wine's GetProcessHandleCount always says 0, so this asks about each value. */
function countHandles() {
  const flags = Buffer.alloc(4);
  let handles = 0;
  for (let handle = 4; handle < 0x8000; handle += 4)
    if (kernel32.getHandleInformation(handle, flags)) handles++;
  return handles;
}

function countThreads() {
  const [SNAP_THREADS, ENTRY_SIZE, OWNER] = [4, 28, 12];
  const snapshot = kernel32.createSnapshot(SNAP_THREADS, 0);
  const entry = Buffer.alloc(ENTRY_SIZE);
  entry.writeUInt32LE(ENTRY_SIZE);
  let threads = 0;
  for (
    let found = kernel32.firstThread(snapshot, entry);
    found;
    found = kernel32.nextThread(snapshot, entry)
  ) {
    if (entry.readUInt32LE(OWNER) === process.pid) threads++;
  }
  kernel32.closeHandle(snapshot);
  return threads;
}

module.exports = { countResources, findOwnProcesses };
