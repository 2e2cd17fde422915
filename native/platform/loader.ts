import type { FloatMode } from '../float-modes';
import type { Koffi, LibraryHandle } from '../user-koffi';

/** What a DLL may do besides using its standard streams. Each is the name of the import that shows it. */
export interface Habits {
  readonly writesToConsole?: string | undefined;
  readonly readsKeys?: string | undefined;
  readonly logsToDebugger?: string | undefined;
  readonly setsModes?: string | undefined;
}

/** The modes that a DLL has set on the streams and the console. With `keeps`, those of its calls count too. */
export interface LibraryModes {
  beforeCall(keeps: boolean): void;
  afterCall(keeps: boolean): void;
}

/** What may keep a library's output from us. */
export interface HiddenOutput extends Habits {
  /** The name of a DLL, itself or a dependency, with a C runtime inside whose buffers we cannot reach. */
  readonly sealedRuntime?: string | undefined;
}

/** The calling thread's error codes. Our own system calls change them, so they are put back before each call. */
export interface ErrorCodes {
  restore(): void;
  save(isAsync: boolean): void;
  /** Between these two, only `set` and calls into a library change the codes that the callback's caller sees. */
  beginCallback(): void;
  endCallback(): void;
  /** For the running callback's caller, or else for the next call. */
  set(which: 'errno' | 'lastError', value: number): void;
  /** After the library's latest call; `undefined` if it is out of reach. */
  readonly errno: number | undefined;
  readonly lastError: number;
}

/** What the files of a library and of its dependencies tell before they are loaded. */
export interface Findings {
  readonly files?: readonly string[];
  /** The names that they define and that Node or the C library has too. */
  readonly clashes?: readonly string[];
  /** Whether they have an allocator or a C++ runtime inside. */
  readonly bringsRuntime?: boolean;
  /** The variables that they define for the C library to read. */
  readonly hooks?: readonly string[];
}

export interface Examination extends Findings {
  /** Why it must not be loaded. */
  readonly refusal?: string;
  /** Sentences on how it will behave otherwise than in a C program. */
  readonly warnings: readonly string[];
}

/** Where a library is about to be loaded. */
export interface Setting {
  readonly isIsolated: boolean;
  /** The LD_LIBRARY_PATH of its helper, or in process the one in its `env`. */
  readonly libraryPath: string | undefined;
  /** The libraries that the running test file has open in process. */
  readonly open: readonly string[];
}

export interface LoadOptions extends Findings {
  readonly global?: boolean | undefined;
  readonly deep?: boolean | undefined;
  readonly keepModes?: boolean | undefined;
  readonly debugOutput?: 'stdout' | 'stderr' | undefined;
}

export interface Sanitizer {
  readonly name: string;
  /** What a process has to be started with. */
  readonly variables: Record<string, string>;
  readonly allowsForks: boolean;
}

export interface Loaded {
  readonly handle: LibraryHandle;
  unload(): void;
  readonly hiddenOutput: HiddenOutput;
  readonly errors: ErrorCodes;
  /** Only if it has any to bring back. */
  readonly modes?: LibraryModes | undefined;
  /** Whether it has called `AllocConsole`. Any later call may print there. */
  readonly hasAllocatedConsole?: (() => boolean) | undefined;
  /** For a runtime that is still starting on another thread: call it once a call has returned, or on closing. */
  readonly onStarted?: (() => void) | undefined;
}

/** A function of another library, as a loaded one calls it. */
export interface Import {
  readonly real: number;
  /** Has the library call another address in its place, until the returned function is called. */
  replace(address: number): () => void;
}

export interface Imports {
  readonly file: string;
  find(name: string): Import | undefined;
  names(): string[];
}

export interface Loader {
  /** Whether the system may have a library at this path although there is no such file. */
  mayBeCached?(path: string): boolean;
  /** The file names that a bare name such as `greeter` can stand for. */
  fileNames(name: string): string[];
  /** The same for static archives. */
  archiveNames(name: string): string[];
  /** Loads a library with the given koffi, which will make the calls into it. */
  load(koffi: Koffi, path: string, options: LoadOptions, floatMode: FloatMode): Loaded;
  beforeAsyncCall(): void;
  /** Of a loaded library. Not on macOS. */
  importsOf(path: string): Imports;
  examine(candidates: readonly string[], setting: Setting): Examination;
  /** The sanitizer that a library was built with, unless these are the variables of this process and it has that one. */
  findSanitizer(path: string, variables: NodeJS.ProcessEnv): Sanitizer | undefined;
  /** Whether this process has the runtime of AddressSanitizer. */
  readonly hasAddressSanitizer?: boolean;
  /** What to do about a failure that the system loader's message names, if anything is known. */
  remedyFor?(message: string): string | undefined;
  /** Whether the system loader's message says that the file itself is not there. */
  isNotFound(name: string, message: string): boolean;
  /** A dependency of the library that cannot be found, given the system loader's message. */
  missingDependency(path: string, message: string): string | undefined;
  /** Where a program that lacks a library ends with a code and no word, the library that it lacked. */
  missingAtStart?(program: string, exitCode: number | null, folders: readonly string[]): string | undefined;
  /** How to make a dependency findable. */
  readonly dependencyAdvice: string;
  readonly format: 'ELF' | 'PE' | 'Mach-O';
}
