import { words, type Processor } from './processor';

/** str register, [sp, 16 + 8 * slot] */
const save = (register: number, slot: number) => 0xf90003e0 | ((2 + slot) << 10) | register;

/** The scratch register is x16. */
export const arm64: Processor = {
  enter: words(0xa9bd7bfd, ...[0, 1, 2].map(save)), // stp x29, x30, [sp, -48]!
  leave: words(0xa8c37bfd), // ldp x29, x30, [sp], 48
  return: words(0xd65f03c0), // ret
  toResult: words(0xaa1003e0), // mov x0, x16
  call: words(0xd63f0200), // blr x16
  callKeepingArguments: words(
    ...[0xa9bd13e3, 0xa9011be5, 0xa90223e7], // stp x3 to x8, [sp, -48]!
    0xd63f0200, // blr x16
    ...[0xa94223e7, 0xa9411be5, 0xa8c313e3], // ldp x3 to x8, [sp], 48
  ),
  jump: words(0xd61f0200), // br x16
  load: words(0xf9400210), // ldr x16, [x16]
  store: words(0xf9000010), // str x16, [x0]
  // movk x16, for each quarter
  constant: (value) =>
    words(...[0, 1, 2, 3].map((part) => 0xf2800010 | (part << 21) | (quarter(value, part) << 5))),
  add: (amount) => words((amount < 0 ? 0xd1000210 : 0x91000210) | (Math.abs(amount) << 10)), // sub or add
  fromSlot: (slot) => words(0xf94003f0 | ((2 + slot) << 10)), // ldr x16, [sp, 16 + 8 * slot]
  saveResult: (slot) => words(save(0, slot)),
  toArgument: (index) => words(0xaa1003e0 | index), // mov register, x16
  skipUnlessSame: (ignoredBits, byteCount) =>
    words(
      0xcb000210, // sub x16, x16, x0
      0xd3400210 | ((-ignoredBits & 63) << 16) | ((63 - ignoredBits) << 10), // lsl x16, x16, ignoredBits
      0xb5000010 | ((byteCount / 4 + 1) << 5), // cbnz x16
    ),
};

function quarter(value: bigint, part: number): number {
  return Number((value >> BigInt(16 * part)) & 0xffffn);
}
