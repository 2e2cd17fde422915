import koffi, { type LibraryHandle } from 'koffi';

export { optional } from './optional';

/** A pointer argument: memory of ours, an address, or NULL. */
export type Pointer = Uint8Array | Int32Array | Uint32Array | number | bigint | null;

export type Call<Arguments extends unknown[], Result = number> = (...args: Arguments) => Result;

/** Declares functions of `library`. The caller's type argument restates the prototype. */
export function binder(library: LibraryHandle) {
  return <Arguments extends unknown[], Result = number>(prototype: string): Call<Arguments, Result> =>
    library.func(prototype) as Call<Arguments, Result>;
}

export function addressOf(library: LibraryHandle, symbol: string): number {
  return Number(library.symbol(symbol));
}

export function viewOf(address: number, length: number): Buffer {
  return Buffer.from(koffi.view(BigInt(address), length));
}

/** A native structure in place, to be read often without a call into koffi. */
export function fieldsOf(address: number, length: number): DataView {
  return new DataView(koffi.view(BigInt(address), length));
}

export function wordAt(fields: DataView, offset: number): number {
  return fields.getUint32(offset, true) + fields.getUint32(offset + 4, true) * 2 ** 32;
}

/** Reads a pointer, or a signed offset of a pointer's size. */
export function readWord(address: number): number {
  return Number(koffi.decode.int64(BigInt(address)));
}

export function writeWord(address: number, value: number): void {
  koffi.encode(BigInt(address), 'int64_t', BigInt(value));
}

export function readInt(address: number): number {
  return koffi.decode.int32(BigInt(address));
}

export function readText(address: number): string {
  return koffi.decode.string(BigInt(address));
}
