import type { Handle, Redirection, Stdio } from '../platform';
import { O_TEXT } from './c-runtime';
import { bind, duplicate, GENERIC_READ, GENERIC_WRITE, GetLastError, openExisting } from './kernel32';
import { setInheritable, setProtected } from './kernel32';
import { cRuntimes, cxxLibraries, findRuntimes, hasNewModules } from './runtimes';

const GetStdHandle = bind<[which: number]>('intptr_t GetStdHandle(int)');
const SetStdHandle = bind<[which: number, Handle]>('int SetStdHandle(int, intptr_t)');
const SetLastError = bind<[number], undefined>('void SetLastError(uint32_t)');
const SetEnvironmentVariable = bind<[string, string | null]>('int SetEnvironmentVariableW(str16, str16)');

const standardHandleId = (descriptor: number) => -10 - descriptor;

/** The standard handles as the process had them, and protected copies for the C runtimes. */
let real: { handles: Handle[]; copies: Handle[] } | undefined;
let current: Redirection | undefined;
const holds = new Set<Handle[]>();
const placed = new Set<Handle>();

export const stdio: Stdio = {
  sharedWithNode: false,
  handlesAreKept: true,
  realDescriptors: () => [1, 2],
  redirect(target) {
    const { copies } = saveRealStreams();
    const isOtherInput = target?.inputId !== current?.inputId;
    if (hasNewModules()) stdio.findRuntimes();
    flush(!isOtherInput);

    const next = target ? handlesOf(target) : copies;
    for (const handle of next) placed.add(handle);
    shareWithChildren(false);
    current = target;
    shareWithChildren(true);
    try {
      for (const runtime of cRuntimes) {
        // A thread that is blocked reading holds the locks of the input.
        const hasNewInput = runtime.readAhead.switchTo(target?.inputId);
        next.forEach((handle, descriptor) => {
          if (descriptor !== 0 || hasNewInput) runtime.place(descriptor, handle);
        });
        runtime.prepareOutput(target?.buffering ?? 'none');
      }
      for (const library of cxxLibraries) {
        library.clearErrors();
        library.setUnbuffered(target?.buffering === 'none');
        if (isOtherInput) library.resetInput();
      }
    } finally {
      // Last, because in a console program the runtimes set these too.
      setStandardHandles();
    }
  },
  flush: () => flush(true),
  findRuntimes() {
    saveRealStreams();
    findRuntimes((handle) => placed.has(handle));
  },
  saveModes() {
    const unusual = cRuntimes.flatMap(({ c }) =>
      [0, 1, 2].flatMap((descriptor) => {
        const mode = c.setmode(descriptor, O_TEXT);
        if (mode === O_TEXT || mode < 0) return [];
        c.setmode(descriptor, mode);
        return [() => c.setmode(descriptor, mode)];
      }),
    );
    return unusual.length > 0 ? () => unusual.forEach((restore) => restore()) : undefined;
  },
  keepingLastError(action) {
    const error = GetLastError();
    action();
    SetLastError(error);
  },
  getVariable: (name) => process.env[name],
  setVariable(name, value) {
    if (hasNewModules()) stdio.findRuntimes();
    for (const { c } of cRuntimes) c.putenv(`${name}=${value ?? ''}`);
    SetEnvironmentVariable(name, value ?? null);
  },
};

/** A child inherits every handle that allows it, so the pipes do only while they are the standard streams. */
export function shareWithChildren(isShared: boolean): void {
  if (current) for (const handle of handlesOf(current)) setInheritable(handle, isShared);
}

/** Keeps the standard handles as they are now, until the returned function is called. */
export function holdStandardHandles(): () => void {
  const hold = current ? handlesOf(current) : saveRealStreams().handles;
  holds.add(hold);
  return () => holds.delete(hold) && setStandardHandles();
}

function setStandardHandles(): void {
  const [handles = current ? handlesOf(current) : saveRealStreams().handles] = holds;
  handles.forEach((handle, descriptor) => SetStdHandle(standardHandleId(descriptor), handle));
}

function handlesOf({ stdin, stdout, stderr }: Redirection): Handle[] {
  return [stdin, stdout, stderr];
}

function flush(sparingInput: boolean): void {
  for (const library of cxxLibraries) library.flush();
  for (const runtime of cRuntimes) runtime.flush(sparingInput && (current?.mayBlock ?? false));
}

function saveRealStreams(): NonNullable<typeof real> {
  if (real) return real;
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
