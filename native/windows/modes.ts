import type { Handle, LibraryModes } from '../platform';
import { bind, GetConsoleMode, GetStdHandle, SetConsoleMode } from './kernel32';
import { sharedRuntimes } from './runtimes/adoption';
import type { Mode } from './runtimes/runtime';

type Values = Map<Mode, number>;

const CONSOLE_MODES: Mode[] = [
  ...['ConsoleCP', 'ConsoleOutputCP'].map((name) => {
    const read = bind<[]>(`uint32_t Get${name}()`);
    return { read: () => read() || undefined, write: bind<[number]>(`int Set${name}(uint32_t)`) };
  }),
  ...[0, 1].map((descriptor) => modeOfConsole(() => GetStdHandle(-10 - descriptor))),
];

/** Those with `keepModes` that are in a call, the outermost first. */
const running = new Set<DllModes>();

/** A capture may start or end during a call, in a callback or beside an async call. The call's modes outlast that. */
export function keepingModes(swapStreams: () => void): void {
  if (running.size === 0) return swapStreams();
  [...running].reverse().forEach((modes) => modes.leave());
  try {
    swapStreams();
  } finally {
    running.forEach((modes) => modes.enter());
  }
}

/** What one DLL has set on the streams and the console, which all libraries of a process share. */
export class DllModes implements LibraryModes {
  #atLoad: Values = new Map();
  #kept: Values = new Map();
  /** The values outside the running call, and those with which it started. */
  #outside = readAll();
  #atStart = this.#outside;
  #runningCalls = 0;

  /** Call it after `DllMain`. */
  noteLoaded(): void {
    this.#atLoad = differences(readAll(), this.#atStart);
    this.#kept = new Map(this.#atLoad);
  }

  get hasAnyFromLoad(): boolean {
    return this.#atLoad.size > 0;
  }

  beforeCall(keeps: boolean): void {
    if (!keeps) return writeAll(this.#atLoad);
    if (this.#runningCalls++ > 0) return;
    running.add(this);
    this.enter();
  }

  afterCall(keeps: boolean): void {
    if (!keeps || --this.#runningCalls > 0) return;
    running.delete(this);
    this.leave();
  }

  /** Sets the DLL's own modes, whatever another library has left. */
  enter(): void {
    this.#outside = readAll();
    this.#atStart = new Map(
      [...this.#outside].map(([mode, value]) => [mode, this.#kept.get(mode) ?? mode.usual ?? value]),
    );
    writeAll(differences(this.#atStart, this.#outside));
  }

  /** Keeps what the DLL has changed, and undoes it for the others. */
  leave(): void {
    const now = readAll();
    for (const [mode, value] of differences(now, this.#atStart)) this.#kept.set(mode, value);
    for (const mode of differences(now, this.#outside).keys()) {
      const earlier = this.#outside.get(mode) ?? mode.usual;
      if (earlier !== undefined) mode.write(earlier);
    }
  }
}

function differences(values: Values, from: Values): Values {
  return new Map([...values].filter(([mode, value]) => value !== (from.get(mode) ?? mode.usual)));
}

function readAll(): Values {
  const modes = [...sharedRuntimes.flatMap((runtime) => runtime.modes), ...CONSOLE_MODES];
  const values = modes.map((mode) => [mode, mode.read()] as const);
  return new Map(values.filter((entry): entry is [Mode, number] => entry[1] !== undefined));
}

function writeAll(values: Values): void {
  values.forEach((value, mode) => mode.write(value));
}

function modeOfConsole(handle: () => Handle): Mode {
  const value = new Uint32Array(1);
  return {
    read: () => (GetConsoleMode(handle(), value) ? value[0] : undefined),
    write: (mode) => SetConsoleMode(handle(), mode),
  };
}
