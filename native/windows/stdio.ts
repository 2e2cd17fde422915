import { viewOf } from '../bind';
import { cxxLibraries, forgetCxxState, useCxxStateOf } from '../cxx/library-state';
import type { Handle, Redirection, Stdio } from '../platform';
import {
  bind,
  duplicate,
  GENERIC_READ,
  GENERIC_WRITE,
  GetConsoleMode,
  GetStdHandle,
  isWritable,
  openExisting,
  setInheritable,
  setProtected,
} from './kernel32';
import { keepingModes } from './modes';
import { adoptRuntimes, allRuntimes, haveRuntimesChanged, sharedRuntimes } from './runtimes/adoption';
import { fileTypeOf, placedHandles, type Runtime } from './runtimes/runtime';

const SetStdHandle = bind<[which: number, Handle]>('int SetStdHandle(int, intptr_t)');
const SetEnvironmentVariable = bind<[string, string | null]>('int SetEnvironmentVariableW(str16, str16)');

const GetStartupInfo = bind<[Buffer], undefined>('void GetStartupInfoW(void *)');

const standardHandleId = (descriptor: number) => -10 - descriptor;

/** The standard handles as the process had them, and protected copies for the C runtimes. */
let real: { handles: Handle[]; copies: Handle[] } | undefined;
let current: Redirection | undefined;
let standIn: Handle | undefined;
const holds = new Set<Handle[]>();

export const stdio: Stdio = {
  sharedWithNode: false,
  handlesAreKept: true,
  realDescriptors: () => [1, 2],
  redirect(target) {
    saveRealStreams();
    const isOtherInput = target?.inputId !== current?.inputId;
    if (haveRuntimesChanged()) stdio.findRuntimes();
    flush(!isOtherInput);

    shareWithChildren(false);
    current = target;
    shareWithChildren(true);
    keepingModes(() => {
      try {
        point(allRuntimes());
        for (const library of cxxLibraries) {
          library.setUnbuffered(target?.buffering === 'none');
          if (isOtherInput) library.resetInput();
        }
      } finally {
        // Last, because in a console program the runtimes set these too.
        setStandardHandles();
      }
    });
  },
  withholdInput: (handle) => void (standIn = handle),
  flush() {
    if (haveRuntimesChanged()) stdio.findRuntimes();
    flush(true);
  },
  findRuntimes() {
    saveRealStreams();
    const adopted = adoptRuntimes();
    if (adopted.length === 0) return;
    // A runtime that started late may hold what its DLL has printed so far.
    for (const runtime of adopted) runtime.flush(true);
    point(adopted);
    setStandardHandles();
  },
  useCxxStateOf,
  forgetCxxState,
  getVariable: (name) => process.env[name],
  setVariable(name, value) {
    if (haveRuntimesChanged()) stdio.findRuntimes();
    for (const { c } of sharedRuntimes) c.putenv(`${name}=${value ?? ''}`);
    SetEnvironmentVariable(name, value ?? null);
    // A runtime reads it only once.
    if (name.toUpperCase() === 'TZ') for (const { c } of sharedRuntimes) c.tzset();
  },
};

/** A child inherits every handle that allows it, so the pipes do only while they are the standard streams. */
export function shareWithChildren(isShared: boolean): void {
  if (current) for (const handle of handlesOf(current)) setInheritable(handle, isShared);
}

/** Keeps the standard handles as they are now, until the returned function is called. */
export function holdStandardHandles(): () => void {
  const hold = currentHandles('handles');
  holds.add(hold);
  return () => holds.delete(hold) && setStandardHandles();
}

function setStandardHandles(): void {
  const [handles = currentHandles('handles')] = holds;
  handles.forEach((handle, descriptor) => SetStdHandle(standardHandleId(descriptor), handle));
}

function point(runtimes: readonly Runtime[]): void {
  const handles = currentHandles('copies');
  for (const handle of handles) placedHandles.add(handle);
  const streams = {
    handles,
    inputId: current?.inputId,
    buffering: current?.buffering ?? 'none',
    isConsole: isConsole(handles[1] ?? 0),
  };
  for (const runtime of runtimes) runtime.point(streams);
}

const consoleHandles = new Map<Handle, boolean>();

/** The answer holds for good, because a handle that serves as a standard stream is never closed. */
function isConsole(handle: Handle): boolean {
  const characterDevice = 2;
  if (!consoleHandles.has(handle)) {
    consoleHandles.set(
      handle,
      fileTypeOf(handle) === characterDevice && GetConsoleMode(handle, new Uint32Array(1)) !== 0,
    );
  }
  return consoleHandles.get(handle) ?? false;
}

/**
 * Node passes descriptors to its children in their start-up information. A runtime that starts later would take
 * those, and never ask `GetStdHandle`. Node's own runtime has read the list by now.
 */
function forgetInheritedDescriptors(): void {
  const information = Buffer.alloc(104);
  GetStartupInfo(information);
  const [size, list] = [information.readUInt16LE(66), Number(information.readBigUInt64LE(72))];
  if (size >= 4 && isWritable(list, 4)) viewOf(list, 4).writeInt32LE(0);
}

function currentHandles(realOnes: 'handles' | 'copies'): Handle[] {
  if (current) return handlesOf(current);
  const handles = saveRealStreams()[realOnes];
  return standIn === undefined ? handles : handles.with(0, standIn);
}

function handlesOf({ stdin, stdout, stderr }: Redirection): Handle[] {
  return [stdin ?? saveRealStreams().copies[0] ?? 0, stdout, stderr];
}

function flush(sparingInput: boolean): void {
  for (const library of cxxLibraries) library.flush();
  for (const runtime of allRuntimes()) runtime.flush(sparingInput && (current?.mayBlock ?? false));
}

function saveRealStreams(): NonNullable<typeof real> {
  if (real) return real;
  forgetInheritedDescriptors();
  const handles = [0, 1, 2].map((descriptor) => GetStdHandle(standardHandleId(descriptor)));
  const copies = handles.map(
    (handle) => duplicate(handle) ?? openExisting('NUL', GENERIC_READ + GENERIC_WRITE),
  );
  for (const copy of copies) {
    setProtected(copy, true);
    setInheritable(copy, true);
  }
  return (real = { handles, copies });
}
