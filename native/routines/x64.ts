import { words, type Processor } from './processor';

/** rcx, rdx, r8 and r9; or rdi, rsi and then those. The scratch register is rax, which is number 0. */
const ARGUMENTS = process.platform === 'win32' ? [1, 2, 8, 9] : [7, 6, 2, 1, 8, 9];
const [FIRST = 0] = ARGUMENTS;
/** On Windows, the eight words below the slots are those of a callee's arguments. */
const [SLOTS, FRAME] = [64, 104];

/** mov [rsp + SLOTS + 8 * slot], register */
const save = (register: number, slot: number) => [
  0x48 | ((register >> 3) << 2),
  0x89,
  0x44 | ((register & 7) << 3),
  0x24,
  SLOTS + 8 * slot,
];

export const x64: Processor = {
  enter: [0x48, 0x83, 0xec, FRAME, ...ARGUMENTS.slice(0, 3).flatMap(save)], // sub rsp, FRAME
  leave: [0x48, 0x83, 0xc4, FRAME], // add rsp, FRAME
  return: [0xc3], // ret
  toResult: [],
  call: [0xff, 0xd0], // call rax
  callKeepingArguments: [
    ...[0x51, 0x41, 0x50, 0x41, 0x51], // push rcx, r8 and r9
    ...[0x48, 0x83, 0xec, 40, 0xff, 0xd0, 0x48, 0x83, 0xc4, 40], // sub rsp, 40; call rax; add rsp, 40
    ...[0x41, 0x59, 0x41, 0x58, 0x59], // pop r9, r8 and rcx
  ],
  jump: [0xff, 0xe0], // jmp rax
  load: [0x48, 0x8b, 0x00], // mov rax, [rax]
  store: [0x48, 0x89, FIRST], // mov [FIRST], rax
  constant: (value) => [0x48, 0xb8, ...new Uint8Array(BigUint64Array.of(value).buffer)], // mov rax, value
  add: (amount) => [0x48, 0x05, ...words(amount)], // add rax, amount
  fromSlot: (slot) => [0x48, 0x8b, 0x44, 0x24, SLOTS + 8 * slot], // mov rax, [rsp + SLOTS + 8 * slot]
  saveResult: (slot) => save(0, slot),
  toArgument(index) {
    const register = ARGUMENTS[index];
    if (register === undefined) return save(0, index - SLOTS / 8);
    return [0x48 | (register >> 3), 0x89, 0xc0 | (register & 7)]; // mov register, rax
  },
  skipUnlessSame: (ignoredBits, byteCount) => [
    ...[0x48, 0x29, 0xc0 | (FIRST << 3)], // sub rax, FIRST
    ...[0x48, 0xc1, 0xe0, ignoredBits], // shl rax, ignoredBits
    ...[0x48, 0x85, 0xc0], // test rax, rax
    ...[0x0f, 0x85, ...words(byteCount)], // jnz
  ],
};
