// JavaScript cannot run in a signal handler, or on a library's thread. What has to happen there is written as a routine:
// a list of calls into the system's libraries, which is turned into machine code.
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

const processor: Processor = process.arch === 'x64' ? x64 : arm64;

export function call(target: Value, ...args: Value[]): Step {
  return [...prepareCall(target, args), ...processor.call, ...processor.saveResult(RESULT.slot)];
}

/** For a routine that is going to `jump` with all the arguments that it got. `target` must not compute with floats. */
export function callKeepingArguments(target: Value): Step {
  return [...evaluate(target), ...processor.callKeepingArguments, ...processor.saveResult(RESULT.slot)];
}

/** Keeps the result in place of one of the routine's arguments, where later calls leave it alone. */
export function callInto({ slot }: { slot: number }, target: Value, ...args: Value[]): Step {
  return [...call(target, ...args), ...processor.saveResult(slot)];
}

/** Leaves the routine first, so that `target` returns to its caller. */
export function jump(target: Value, ...args: Value[]): Step {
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
export function ifSame(one: Value, other: Value, bits: number, ...steps: Step[]): Step {
  const body = steps.flat();
  return [...pair(one, other), ...processor.skipUnlessSame(64 - bits, body.length), ...body];
}

/** A function that can read its first three arguments. */
export function assemble(...steps: Step[]): Uint8Array {
  return Uint8Array.from([...processor.enter, ...steps.flat(), ...finish]);
}

function prepareCall(target: Value, args: Value[]): Step {
  return [
    ...args.flatMap((value, index) => [...evaluate(value), ...processor.toArgument(index)]),
    ...evaluate(target),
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
