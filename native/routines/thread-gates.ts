// koffi has a callback on another thread wait for the event loop, which cannot turn during a synchronous call.
import { readWord, writeWord } from '../bind';
import type { Memory, ThreadGate } from '../platform';
import { ARGUMENTS, assemble, callKeepingArguments, finishWith, ifSame, jump, RESULT, store } from './steps';

/** `identify` is a function that tells the calling thread, and gave `ownThread` on this one. */
export function threadGates(memory: Memory, identify: number, ownThread: number, bits: 32 | 64) {
  const unused: { address: number; target: number; refusals: number; detour: number }[] = [];
  const create = () => {
    const target = memory.grow(0, 0, 24);
    const [refusals, detour] = [target + 8, target + 16];
    const code = assemble(
      callKeepingArguments(identify),
      ifSame(RESULT, ownThread, bits, jump({ at: target }, ...ARGUMENTS)),
      store(refusals, 1),
      ifSame({ at: detour }, 0, 64, finishWith(0)),
      jump({ at: detour }, ...ARGUMENTS),
    );
    const address = target && memory.makeExecutable(code);
    return address ? { address, target, refusals, detour } : undefined;
  };
  return (callback: bigint): ThreadGate | undefined => {
    const gate = unused.pop() ?? create();
    if (!gate) return undefined;
    const lead = (own: bigint, others: bigint) => {
      writeWord(gate.target, Number(own));
      writeWord(gate.detour, Number(others));
    };
    const forgetRefusals = () => writeWord(gate.refusals, 0);
    lead(callback, 0n);
    forgetRefusals();
    return {
      address: BigInt(gate.address),
      lead,
      forgetRefusals,
      hasRefused: () => readWord(gate.refusals) !== 0,
      release: () => void unused.push(gate),
    };
  };
}
