import { readWord, writeWord } from '../bind';
import { finishWith, ifSame, jump, store } from '../routines/steps';
import { replaceImport } from './imports';
import { memory } from './memory';
import { routine, system } from './routines';

let cells: { isOnHidden: number; hasAllocated: number } | undefined;
let standIns: Record<string, number> | undefined;

/** From now on, a DLL that asks for a console of its own stays on the hidden one, where its text is read. */
export function noteHiddenConsole(): void {
  writeWord(findCells().isOnHidden, 1);
}

/** For a DLL that imports `AllocConsole`, returns a function that tells whether that was called since it last told. */
export function watchOwnConsole(imports: ReadonlyMap<string, number>): (() => boolean) | undefined {
  if (!imports.has('AllocConsole')) return undefined;
  const { isOnHidden, hasAllocated } = findCells();
  const unlessOnHidden = (name: string) => [
    ifSame({ at: isOnHidden }, 1, 32, finishWith(1)),
    jump(system(name)),
  ];
  standIns ??= {
    FreeConsole: routine(...unlessOnHidden('FreeConsole')),
    AllocConsole: routine(store(hasAllocated, 1), ...unlessOnHidden('AllocConsole')),
  };
  for (const [name, standIn] of Object.entries(standIns)) {
    const slot = imports.get(name);
    if (slot) replaceImport(slot, standIn);
  }
  return () => {
    const wasCalled = readWord(hasAllocated) === 1;
    if (wasCalled) writeWord(hasAllocated, 0);
    return wasCalled;
  };
}

function findCells(): NonNullable<typeof cells> {
  if (cells) return cells;
  const address = memory.grow(0, 0, 16);
  memory.view(address, 16).fill(0);
  return (cells = { isOnHidden: address, hasAllocated: address + 8 });
}
