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

/** What one DLL has set on the streams and the console, which all libraries of a process share. */
export class DllModes implements LibraryModes {
  #atLoad: Values = new Map();
  #kept: Values | undefined;
  #before = readAll();
  #runningCalls = 0;

  /** Call it after `DllMain`. */
  noteLoaded(): void {
    this.#atLoad = this.#changes();
  }

  get hasAnyFromLoad(): boolean {
    return this.#atLoad.size > 0;
  }

  beforeCall(keeps: boolean): void {
    if (!keeps) return writeAll(this.#atLoad);
    if (this.#runningCalls++ > 0) return;
    this.#before = readAll();
    writeAll((this.#kept ??= new Map(this.#atLoad)));
  }

  afterCall(keeps: boolean): void {
    if (!keeps || --this.#runningCalls > 0) return;
    const changes = this.#changes();
    // Those of a console are out of reach in a capture without one, and are kept as they were.
    for (const mode of this.#before.keys()) this.#kept?.delete(mode);
    for (const [mode, value] of changes) {
      this.#kept?.set(mode, value);
      const earlier = this.#before.get(mode) ?? mode.usual;
      if (earlier !== undefined) mode.write(earlier);
    }
  }

  #changes(): Values {
    return new Map(
      [...readAll()].filter(([mode, value]) => value !== (this.#before.get(mode) ?? mode.usual)),
    );
  }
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
