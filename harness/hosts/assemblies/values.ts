// The form in which values cross to the runner; see runner/Values.cs.
import { types } from 'node:util';
import { isRecord, show } from '../../base/options/rules';

const [NULL, UNDEFINED, BOOLEAN, NUMBER, BIGINT, TEXT, LIST, BYTES, HANDLE] = [0, 1, 2, 3, 4, 5, 6, 7, 8];
const [DATE, MAP, OBJECT] = [9, 10, 11];
const DEEPEST = 32;

/** `idOf` knows the objects that stand for .NET ones. */
export function encodeValue(root: unknown, idOf: (value: object) => number | undefined): Buffer {
  const parts: Uint8Array[] = [];
  const put = (tag: number, ...contents: Uint8Array[]) => void parts.push(Buffer.of(tag), ...contents);
  const count = (value: number) => Buffer.from(Int32Array.of(value).buffer);
  const counted = (bytes: Uint8Array) => [count(bytes.length), bytes];
  const write = (value: unknown, depth: number): void => {
    if (value === null) return put(NULL);
    if (typeof value === 'boolean') return put(BOOLEAN, Buffer.of(Number(value)));
    if (typeof value === 'number') return put(NUMBER, Buffer.from(Float64Array.of(value).buffer));
    if (typeof value === 'string') return put(TEXT, ...counted(Buffer.from(value, 'utf16le')));
    if (typeof value === 'bigint') return put(BIGINT, ...counted(Buffer.from(String(value), 'utf16le')));
    if (types.isUint8Array(value)) return put(BYTES, ...counted(value));
    if ((Array.isArray(value) || types.isTypedArray(value)) && depth < DEEPEST) {
      put(LIST, count(value.length));
      for (const item of value) write(item, depth + 1);
      return;
    }
    const id = typeof value === 'object' ? idOf(value) : undefined;
    if (id !== undefined) return put(HANDLE, count(id));
    if (types.isDate(value) && value.getUTCFullYear() >= 1 && value.getUTCFullYear() <= 9999)
      return put(DATE, Buffer.from(Float64Array.of(value.getTime()).buffer));
    if ((types.isMap(value) || isPlain(value)) && depth < DEEPEST) {
      const map = types.isMap(value) ? value : new Map(Object.entries(value));
      put(map === value ? MAP : OBJECT);
      for (const part of [map.keys(), map.values()]) write([...part], depth);
      return;
    }
    throw new TypeError(`Cannot pass ${show(value)} to .NET. ${explainUnfit(value, depth)}`);
  };
  write(root, 0);
  return Buffer.concat(parts);
}

/** The test's `Object.prototype` may be that of another realm. */
function isPlain(value: unknown): value is object {
  if (!isRecord(value)) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  const isBare = prototype === null || Object.getPrototypeOf(prototype) === null;
  return isBare && Object.values(value).every((member) => typeof member !== 'function');
}

function explainUnfit(value: unknown, depth: number): string {
  if (types.isDate(value)) return 'A Date must be valid, and of the years 1 to 9999.';
  if (value === undefined) return 'Pass null, or leave out the argument or property.';
  if (depth >= DEEPEST) return 'It holds itself, or is nested too deeply.';
  return (
    'Numbers, booleans, strings, null, Dates, objects from the same assembly, and arrays, Maps and plain objects of these can. ' +
    'A function cannot, because delegates are not supported.'
  );
}

export function decodeValue(
  bytes: Buffer,
  objectOf: (id: number, typeName: string, isSequence: boolean) => object,
): unknown {
  let position = 0;
  const take = (length: number) => bytes.subarray(position, (position += length));
  const count = () => take(4).readInt32LE();
  const text = () => take(count()).toString('utf16le');
  const readers: Record<number, () => unknown> = {
    [NULL]: () => null,
    [UNDEFINED]: () => undefined,
    [BOOLEAN]: () => take(1)[0] === 1,
    [NUMBER]: () => take(8).readDoubleLE(),
    [BIGINT]: () => BigInt(text()),
    [TEXT]: text,
    [LIST]: () => Array.from({ length: count() }, read),
    [BYTES]: () => Buffer.from(take(count())),
    [HANDLE]: () => objectOf(count(), text(), take(1)[0] === 1),
  };
  const read = (): unknown => readers[take(1).readUInt8()]?.();
  return read();
}
