import { optional, readWord } from '../../bind';
import { replaceImport } from '../imports';
import { memory } from '../memory';
import { Module } from '../modules';
import { ENTRY, entryOf, FILE, type UcrtLayout } from './ucrt-layout';

/** A stream whose buffer has this size is flushed at the end of each call. No program would choose it. */
export const PER_CALL_BUFFER_SIZE = 16_382;

/**
 * Unbuffered, Microsoft's UCRT writes each character apart, which is slow and breaks surrogate pairs. Every stdio
 * function ends by unlocking its stream, so this routes the runtime's import of `LeaveCriticalSection` through
 * a few instructions that flush stdout or stderr first. Returns whether it could.
 */
export function flushOnUnlock(module: Module, layout: UcrtLayout, flushWithoutLock: number): boolean {
  const slot = module.importedFunctions().get('LeaveCriticalSection');
  if (slot === undefined || process.arch !== 'x64') return false;
  const ifLockOf = (descriptor: number): Instruction[] => [
    `48b8${word(layout.files + descriptor * FILE.size + FILE.lock)}`, // mov rax, the stream's lock
    `48ba${word(entryOf(layout, descriptor) + ENTRY.textMode)}`, // mov rdx, its text mode
    '4839c1', // cmp rcx, rax
  ];
  const code = assemble([
    ...ifLockOf(1),
    ['74', 'standard'], // je
    ...ifLockOf(2),
    ['75', 'unlock'], // jne
    { label: 'standard' },
    '83790c01', // cmp [RecursionCount], 1
    ['75', 'unlock'],
    `8179f0${word(PER_CALL_BUFFER_SIZE).slice(0, 8)}`, // cmp [capacity], ours
    ['75', 'unlock'],
    '488b41d0', // mov rax, [position]
    '483b41d8', // cmp rax, [base]
    ['76', 'unlock'], // jbe
    '803a01', // cmp the text mode, UTF-8
    ['75', 'flush'],
    '8a40ff24fc3cd8', // Is the last unit a high surrogate? Then it waits for its partner.
    ['74', 'unlock'],
    { label: 'flush' },
    '514883ec20', // push rcx; sub rsp, 32
    '4883e930', // sub rcx, the lock's offset
    `48b8${word(flushWithoutLock)}ffd0`, // call _fflush_nolock
    '4883c42059', // add rsp, 32; pop rcx
    { label: 'unlock' },
    `48b8${word(readWord(slot))}ffe0`, // jmp LeaveCriticalSection
  ]);
  const address = memory.makeExecutable(code);
  return address !== undefined && optional(() => replaceImport(slot, address)) !== undefined;
}

/** Bytes in hexadecimal, a short jump to a label, or a label. */
type Instruction = string | [opcode: string, label: string] | { label: string };

function assemble(instructions: Instruction[]): Buffer {
  const labels = new Map<string, number>();
  const jumps: [end: number, label: string][] = [];
  let hex = '';
  for (const instruction of instructions) {
    if (typeof instruction === 'string') hex += instruction;
    else if ('label' in instruction) labels.set(instruction.label, hex.length / 2);
    else jumps.push([(hex += `${instruction[0]}00`).length / 2, instruction[1]]);
  }
  const code = Buffer.from(hex, 'hex');
  for (const [end, label] of jumps) code.writeInt8((labels.get(label) ?? end) - end, end - 1);
  return code;
}

function word(value: number): string {
  return Buffer.from(BigUint64Array.of(BigInt(value)).buffer).toString('hex');
}
