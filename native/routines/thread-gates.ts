// koffi has a callback on another thread wait for the event loop, which cannot turn during a synchronous call.
import { readWord, writeWord } from '../bind';
import type { Memory, ThreadGate } from '../platform';
import { ARGUMENTS, assemble, call, finishWith, ifSame, jump, RESULT, store } from './steps';

/**
 * `identify` is a function that tells the calling thread, and gave `ownThread` on this one. It has to be so small that
 * it leaves the other arguments alone.
 */
export function threadGates(memory: Memory, identify: number, ownThread: number, bits: 32 | 64) {
  const unused: { address: number; target: number; refusals: number }[] = [];
  const create = () => {
    const target = memory.grow(0, 0, 16);
    const refusals = target + 8;
    const code = assemble(
      call(identify),
      ifSame(RESULT, ownThread, bits, jump({ at: target }, ...ARGUMENTS)),
      store(refusals, 1),
      finishWith(0),
    );
    const address = target && memory.makeExecutable(code);
    return address ? { address, target, refusals } : undefined;
  };
  return (callback: bigint): ThreadGate | undefined => {
    const gate = unused.pop() ?? create();
    if (!gate) return undefined;
    writeWord(gate.target, Number(callback));
    writeWord(gate.refusals, 0);
    return {
      address: BigInt(gate.address),
      hasRefused: () => readWord(gate.refusals) !== 0,
      release: () => void unused.push(gate),
    };
  };
}
