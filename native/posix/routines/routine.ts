// JavaScript cannot run in a signal handler, or in an exit handler on a library's thread. What has to happen there is
// written as a list of calls into the C library, and turned into machine code.
import { addressOf, optional } from '../../bind';
import { bind, globalScope, mprotect } from '../libc';
import { memory } from '../memory';
import { arm64 } from './arm64';
import type { Processor } from './processor';
import { x64 } from './x64';

/** A 64-bit integer or address. */
export type Value =
  number | { readonly slot: number } | { readonly at: Value } | { readonly add: number; readonly to: Value };

export const ARGUMENTS = [{ slot: 0 }, { slot: 1 }, { slot: 2 }] as const;
/** Of the latest call. */
export const RESULT = { slot: 3 };

/** Machine code. */
export type Step = readonly number[];

const READ_AND_EXECUTE = 5;
const processor: Processor = process.arch === 'x64' ? x64 : arm64;

/** `target` is an address, or a name in the global scope. */
export function call(target: string | number, ...args: Value[]): Step {
  return [...prepareCall(target, args), ...processor.call, ...processor.saveResult(RESULT.slot)];
}

/** Leaves the routine first, so that `target` returns to its caller. */
export function jump(target: string | number, ...args: Value[]): Step {
  return [...prepareCall(target, args), ...processor.leave, ...processor.jump];
}

export const finish: Step = [...processor.leave, ...processor.return];

export function finishWith(value: Value): Step {
  return [...evaluate(value), ...processor.toResult, ...finish];
}

export function store(address: Value, value: Value): Step {
  return [...pair(address, value), ...processor.store];
}

/** Takes `steps` if the lowest `bits` of the two values are the same. */
export function ifSame(one: Value, other: Value, bits: 8 | 32 | 64, ...steps: Step[]): Step {
  const body = steps.flat();
  return [...pair(one, other), ...processor.skipUnlessSame(64 - bits, body.length), ...body];
}

/** The address of a function of up to three arguments; `undefined` if this process may not make code. */
export function routine(...steps: Step[]): number | undefined {
  const code = Uint8Array.from([...processor.enter, ...steps.flat(), ...finish]);
  const address = memory.grow(0, 0, code.length);
  if (address === 0) return undefined;
  memory.copy(address, code, code.length);
  if (mprotect(address, code.length, READ_AND_EXECUTE) !== 0) return undefined;
  // Linux does this itself.
  optional(() => bind<[number, number]>('void sys_icache_invalidate(uintptr_t, size_t)'))?.(
    address,
    code.length,
  );
  return address;
}

function prepareCall(target: string | number, args: Value[]): Step {
  return [
    ...args.flatMap((value, index) => [...evaluate(value), ...processor.toArgument(index)]),
    ...evaluate(typeof target === 'string' ? addressOf(globalScope, target) : target),
  ];
}

function pair(first: Value, second: Value): Step {
  return [...evaluate(first), ...processor.toArgument(0), ...evaluate(second)];
}

function evaluate(value: Value): Step {
  if (typeof value === 'number') return processor.constant(BigInt.asUintN(64, BigInt(value)));
  if ('slot' in value) return processor.fromSlot(value.slot);
  if ('at' in value) return [...evaluate(value.at), ...processor.load];
  return [...evaluate(value.to), ...processor.add(value.add)];
}
