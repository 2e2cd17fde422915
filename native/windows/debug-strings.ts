import { addressOf } from '../bind';
import { ARGUMENTS, call, callInto, finish, ifSame, jump, RESULT, type Step } from '../routines/steps';
import { replaceImport } from './imports';
import { UTF_8 } from './kernel32';
import { memory } from './memory';
import type { Module } from './modules';
import { routine, system } from './routines';
import { sharedRuntimes } from './runtimes/adoption';

const writers = new Map<string, Record<string, number>>();

/**
 * Sends what a DLL gives to `OutputDebugString` to a standard stream, or with `undefined` to the debugger again.
 * `runtime` names its shared C runtime, whose buffered text then comes first.
 */
export function sendDebugStrings(
  module: Module,
  descriptor: 1 | 2 | undefined,
  runtime: string | undefined,
): void {
  const key = `${descriptor} ${runtime}`;
  if (descriptor && !writers.has(key)) writers.set(key, createWriters(descriptor, runtime));
  for (const name of ['OutputDebugStringA', 'OutputDebugStringW']) {
    for (const slot of module.slotsOf(name)) replaceImport(slot, writers.get(key)?.[name] ?? system(name));
  }
}

/** These are routines, because a DLL logs from threads on which JavaScript cannot run. */
function createWriters(descriptor: 1 | 2, runtime: string | undefined): Record<string, number> {
  const [text, size, converted] = ARGUMENTS;
  const shared = sharedRuntimes.find(({ name }) => name === runtime?.toLowerCase());
  const narrow = routine(
    callInto(size, system('lstrlenA'), text),
    ifSame(size, 0, 32, finish),
    shared ? call(addressOf(shared.library, 'fflush'), shared.file(descriptor)) : [],
    call(system('GetStdHandle'), -10 - descriptor),
    call(system('WriteFile'), RESULT, text, size, memory.grow(0, 0, 8), 0),
  );
  const convert = system('WideCharToMultiByte');
  const wide = routine(
    callInto(size, convert, UTF_8, 0, text, -1, 0, 0, 0, 0),
    ifSame(size, 0, 32, finish),
    callInto(converted, system('LocalAlloc'), 0, size),
    ifSame(converted, 0, 64, finish),
    call(convert, UTF_8, 0, text, -1, converted, size, 0, 0),
    call(narrow, converted),
    call(system('LocalFree'), converted),
  );
  return {
    OutputDebugStringA: routine(...keepingLastError(narrow)),
    OutputDebugStringW: routine(...keepingLastError(wide)),
  };
}

/** A DLL may log between a failure and `GetLastError`. */
function keepingLastError(write: number): Step[] {
  const [text, lastError] = ARGUMENTS;
  return [
    callInto(lastError, system('GetLastError')),
    call(write, text),
    jump(system('SetLastError'), lastError),
  ];
}
