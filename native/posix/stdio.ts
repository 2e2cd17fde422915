import koffi from 'koffi';
import { constants } from 'node:fs';
import { findCxxStreams, LIBCXX, LIBSTDCXX } from '../cxx/cxx-streams';
import { cxxLibraries, forgetCxxState, useCxxStateOf } from '../cxx/library-state';
import type { Stdio } from '../platform';
import { ReadAhead } from '../read-ahead';
import { flushFiles, pointOutputFiles, putBackReadAhead, takeReadAhead } from './c-streams';
import {
  bind,
  dlopen,
  duplicate,
  globalScope,
  isMac,
  openPrivate,
  replaceDescriptor,
  RTLD_LAZY_NOLOAD,
} from './libc';

const getenv = bind<[name: string], string | null>('const char *getenv(const char *)');
const setenv = bind<[string, string, number]>('int setenv(const char *, const char *, int)');
const tzset = bind<[], undefined>('void tzset()');
const unsetenv = bind<[name: string]>('int unsetenv(const char *)');

const unseenCxxLibraries = new Map([
  [isMac ? 'libstdc++.6.dylib' : 'libstdc++.so.6', LIBSTDCXX],
  [isMac ? '/usr/lib/libc++.1.dylib' : 'libc++.so.1', LIBCXX],
]);
const readAhead = new ReadAhead(takeReadAhead, putBackReadAhead);
let real: readonly [number, number, number] | undefined;
let standIn: number | undefined;

export const stdio: Stdio = {
  sharedWithNode: true,
  handlesAreKept: false,
  realDescriptors() {
    const [, stdout, stderr] = saveRealStreams();
    return [stdout, stderr];
  },
  redirect(target) {
    const [stdin, stdout, stderr] = saveRealStreams();
    try {
      stdio.flush();
      const isOtherInput = readAhead.switchTo(target?.inputId ?? (standIn === undefined ? undefined : 0));
      for (const library of cxxLibraries) {
        library.setUnbuffered(target?.buffering === 'none');
        if (isOtherInput) library.resetInput();
      }
    } finally {
      replaceDescriptor(0, target?.stdin ?? standIn ?? stdin);
      pointOutputFiles(target?.stdout ?? stdout, target?.stderr ?? stderr, target?.buffering);
    }
  },
  withholdInput: (handle) => void (standIn = handle),
  flush() {
    for (const library of cxxLibraries) library.flush();
    flushFiles();
  },
  findRuntimes() {
    for (const [name, layout] of unseenCxxLibraries) {
      // The reference is never given back, so the streams outlive the library that brought them.
      if (dlopen(name, RTLD_LAZY_NOLOAD) === 0) continue;
      const streams = findCxxStreams(layout, [globalScope, koffi.load(name)]);
      if (!streams) continue;
      cxxLibraries.push(streams);
      unseenCxxLibraries.delete(name);
    }
  },
  useCxxStateOf,
  forgetCxxState,
  getVariable: (name) => getenv(name) ?? undefined,
  setVariable(name, value) {
    if (value === undefined) unsetenv(name);
    else setenv(name, value, 1);
    // `localtime_r` reads it only once.
    if (name === 'TZ') tzset();
  },
};

function saveRealStreams(): readonly [number, number, number] {
  if (!real) {
    real = [save(0), save(1), save(2)];
    stdio.findRuntimes();
  }
  return real;
}

/** A closed standard descriptor gets the null device, or the next file opened would take its place. */
function save(descriptor: number): number {
  const copy = duplicate(descriptor);
  if (copy >= 0) return copy;
  const nullDevice = openPrivate('/dev/null', constants.O_RDWR);
  replaceDescriptor(descriptor, nullDevice);
  return nullDevice;
}
