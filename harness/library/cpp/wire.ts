// Arguments into the bytes of a request, and the bytes of a reply into values. The header is the other end.
import { decodeLossless, encodeLossless } from '../../base/text/lossless';
import { BadValue, within } from '../../values/codec/argument-errors';
import { faultOf, handleOf } from '../../values/codec/handles';
import { LOWEST_ADDRESS } from '../../values/codec/packer';
import { readScalar, toScalar, writeScalar } from '../../values/codec/scalars';
import type { Space } from '../../values/codec/space';
import type { ScalarForm } from '../../values/forms/form';
import { bytesOf, isBytes } from '../../values/memory/bytes';
import { instanceOf, type Instance, type Objects } from './objects';

/** A type, as the header describes it. */
export type CppType = CopiedType | ObjectType;

type CopiedType =
  | NumberType
  | { readonly kind: 'void' | 'address' }
  | { readonly kind: 'text'; readonly isNullable?: boolean }
  | { readonly kind: 'list'; readonly of: CopiedType };

interface NumberType extends Pick<ScalarForm, 'name' | 'size' | 'family'> {
  readonly kind: 'number';
}

export interface ObjectType {
  readonly kind: 'object' | 'istream' | 'ostream';
  readonly passing: 'reference' | 'pointer' | 'ownership';
  /** The compiler's name for a pointer to the class. */
  readonly pointer: string;
  readonly isConst: boolean;
}

/** What the arguments of a call are checked against. */
export interface Destination {
  readonly space: Space;
  readonly objects: Objects;
  standardFile(descriptor: number): bigint | undefined;
}

const NO_TEXT = 2n ** 64n - 1n;
/** As in the header's `Stream`, where a standard one is its descriptor plus one. */
const [OBJECT_STREAM, TEXT_STREAM] = [0, 4];

export const isObjectType = (type: CppType): type is ObjectType => 'passing' in type;

/** Without what Microsoft's compiler and libstdc++ add to a name. */
export const plainName = (name: string) => name.replace(/\b(?:class|struct|union|enum) |__cxx11::/g, '');
export const classOf = ({ pointer }: ObjectType) => plainName(pointer).replace(/ ?\*[^*]*$/, '');

export class Request {
  readonly #parts: Buffer[] = [];

  constructor(private readonly destination: Destination) {}

  get bytes(): Buffer {
    return Buffer.concat(this.#parts);
  }

  word(value: number | bigint): void {
    const bytes = Buffer.alloc(8);
    bytes.writeBigUInt64LE(BigInt(value));
    this.#parts.push(bytes);
  }

  /** Throws a `BadValue` for what the type does not take. */
  add(value: unknown, type: CppType): void {
    switch (type.kind) {
      case 'number':
        return this.#number(value, formOf(type));
      case 'text':
        if (value === null && type.isNullable) return this.word(NO_TEXT);
        return this.#text(value, type.isNullable ? 'a string, bytes or null' : 'a string or bytes');
      case 'list':
        return this.#list(value, type.of);
      case 'object':
        return this.#object(value, type);
      case 'istream':
      case 'ostream':
        return this.#stream(value, type);
      default:
        return this.#address(value);
    }
  }

  #number(value: unknown, form: ScalarForm): void {
    const bytes = Buffer.alloc(form.size);
    writeScalar(bytes, 0, form, toScalar(value, form));
    this.#parts.push(bytes);
  }

  #text(value: unknown, wanted: string): void {
    if (typeof value !== 'string' && !isBytes(value)) throw new BadValue(wanted, value);
    const bytes = typeof value === 'string' ? encodeLossless(value) : bytesOf(value);
    this.word(bytes.length);
    this.#parts.push(bytes);
  }

  #list(value: unknown, of: CopiedType): void {
    if (!Array.isArray(value) && !(ArrayBuffer.isView(value) && 'length' in value))
      throw new BadValue('an array', value);
    const items = Array.from(value as ArrayLike<unknown>);
    this.word(items.length);
    items.forEach((item, index) => {
      try {
        this.add(item, of);
      } catch (error) {
        throw within(error, index);
      }
    });
  }

  #address(value: unknown): void {
    const handle = handleOf(value);
    const fault = handle?.kind === 'pointer' && faultOf(handle, this.destination.space);
    if (fault) throw new BadValue('a valid address', value, `That Pointer ${fault}.`);
    const address =
      handle?.kind === 'pointer' ? handle.address : handle?.kind === 'stream' ? handle.file() : value;
    if (address === null) return this.word(0);
    if (typeof address !== 'bigint' || (address !== 0n && address < LOWEST_ADDRESS) || address > NO_TEXT)
      throw new BadValue('an address, a Pointer or null', value);
    this.word(address);
  }

  #object(value: unknown, type: ObjectType, wanted = `an object of the class ${classOf(type)}`): void {
    const instance = instanceOf(value);
    if (!instance && (value !== null || type.passing === 'reference')) throw new BadValue(wanted, value);
    const fault = instance && this.destination.objects.faultOf(instance);
    if (fault) throw new BadValue(`a valid ${classOf(type)}`, value, `That object ${fault}.`);
    for (const key of ['address', 'thrower', 'holder'] as const) this.word(instance?.[key] ?? 0);
  }

  #stream(value: unknown, type: ObjectType): void {
    const isInput = type.kind === 'istream';
    const wanted = isInput ? 'lib.stdin, a string or bytes' : 'lib.stdout or lib.stderr';
    const descriptor = (isInput ? [0] : [1, 2]).find(
      (each) => typeof value === 'bigint' && value === this.destination.standardFile(each),
    );
    if (descriptor !== undefined) return this.word(descriptor + 1);
    const isText = isInput && value !== null && !instanceOf(value);
    this.word(isText ? TEXT_STREAM : OBJECT_STREAM);
    return isText ? this.#text(value, wanted) : this.#object(value, type, wanted);
  }
}

export class Reply {
  #at = 0;

  constructor(private readonly bytes: Buffer) {}

  word(): bigint {
    return this.bytes.readBigUInt64LE(this.#take(8));
  }

  text(): string | null {
    const length = this.word();
    if (length === NO_TEXT) return null;
    return decodeLossless(this.bytes.subarray(this.#take(Number(length)), this.#at), 'utf8');
  }

  object(): Pick<Instance, 'address' | 'thrower' | 'holder'> {
    return { address: this.word(), thrower: this.word(), holder: this.word() };
  }

  copy(type: CopiedType): unknown {
    switch (type.kind) {
      case 'number':
        return readScalar(this.bytes, this.#take(type.size), formOf(type));
      case 'text':
        return this.text();
      case 'list':
        return Array.from({ length: Number(this.word()) }, () => this.copy(type.of));
      case 'address':
        return this.word() || null;
      default:
        return undefined;
    }
  }

  #take(size: number): number {
    return (this.#at += size) - size;
  }
}

function formOf({ name, size, family }: NumberType): ScalarForm {
  const isCharacter = name.includes('char');
  return { kind: 'scalar', name, size, family, isSwapped: false, isCharacter, takesText: isCharacter };
}
