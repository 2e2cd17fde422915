import { binder, type Pointer } from '../bind';
import type { Koffi } from '../user-koffi';

const RESERVE = 64 * 1024;
const PAGE_READWRITE_GUARD = 0x104;

const guarded = new WeakSet<Koffi>();

/**
 * koffi runs calls on a stack of its own that has no guard page. An overflow would leave no room to raise
 * an exception, and Wine then ends the process with exit code 0.
 */
export function guardStack(koffi: Koffi): void {
  if (guarded.has(koffi)) return;
  guarded.add(koffi);
  const bind = binder(koffi.load('kernel32.dll'));
  const low: [number] = [0];
  // Asked through that koffi, these are the limits of its stack.
  bind<[[number], [number]], undefined>(
    'void GetCurrentThreadStackLimits(_Out_ uintptr_t *, _Out_ uintptr_t *)',
  )(low, [0]);
  bind<[Pointer]>('int SetThreadStackGuarantee(void *)')(Uint32Array.of(RESERVE));
  bind<[number, number, number, Pointer]>('int VirtualProtect(uintptr_t, size_t, uint32_t, void *)')(
    low[0] + RESERVE,
    1,
    PAGE_READWRITE_GUARD,
    new Uint32Array(1),
  );
}
