export interface BinaryFile {
  readonly format: 'ELF' | 'PE' | 'Mach-O';
  /** Named as `process.arch` names it; `undefined` for a Mach-O file that holds several. */
  readonly architecture: string | undefined;
  /** The names of the libraries that it needs. Like the rest below, not read from a Mach-O file. */
  readonly dependencies: readonly string[];
  /** Whether it is a .NET assembly. */
  readonly isManaged?: boolean;
  /** Of an ELF file. The functions ask about its dynamic symbols. */
  readonly needsExecutableStack?: boolean;
  mentions?(name: string): boolean;
  /** `undefined` for one that it does not define. */
  sizeOf?(name: string): number | undefined;
  /** What it defines, apart from the templates and inline functions of C++, of which every file has its copy. */
  ownNames?(): string[];
  /** The table as it is loaded, and where in it the values are of the C functions that it defines. `except` is sticky, and sees a name's NUL. */
  findFunctions?(except: RegExp): SymbolTable | undefined;
  /** These two are filled only on request. */
  readonly exported: readonly string[];
  readonly hidden: readonly string[];
  /** Of a PE file, on request: those of its exports that have no name. */
  readonly bareOrdinals?: readonly number[];
  /** Filled on request too. A PE file has only its exports, without their sizes. */
  readonly functions?: readonly (Extent & { readonly name: string })[];
  readonly code?: readonly Extent[];
  /** The address that a PE file's debug information counts from. */
  readonly preferredBase?: number;
}

/** A place in a module that the loader fills from a symbol. */
export interface Relocation {
  readonly name: string;
  readonly offset: number;
  readonly addend: number;
  /** Whether it is a variable of the program's, and not a slot of the loader's own tables. */
  readonly isVariable: boolean;
}

interface SymbolTable extends Extent {
  readonly valueOffsets: readonly number[];
}

export interface Extent {
  readonly start: number;
  readonly size: number;
}

/** A part of an ELF file that is mapped into memory. */
export interface Segment extends Extent {
  readonly offset: number;
  readonly isWritable: boolean;
}

export type Read = (offset: number, length: number) => Buffer;

export function machineName(machines: Record<number, string>, machine: number): string {
  return machines[machine] ?? `machine type 0x${machine.toString(16)}`;
}

export function textAt(bytes: Buffer, offset: number): string {
  return bytes.toString('latin1', offset, bytes.indexOf(0, offset));
}
