import { readWord, writeWord } from '../bind';
import { finishWith, ifSame, jump, store } from '../routines/steps';
import { replaceImport } from './imports';
import { memory } from './memory';
import type { Module } from './modules';
import { routine, system } from './routines';

let isOnHidden: number | undefined;

/** From now on, a DLL that asks for a console of its own stays on the hidden one, where its text is read. */
export function noteHiddenConsole(): void {
  writeWord((isOnHidden ??= newFlag()), 1);
}

/** For a DLL that imports `AllocConsole`, returns a function that tells whether it has ever called that. */
export function watchOwnConsole(module: Module): () => boolean {
  const hasAllocated = newFlag();
  const unlessOnHidden = (name: string) => [
    ifSame({ at: (isOnHidden ??= newFlag()) }, 1, 32, finishWith(1)),
    jump(system(name)),
  ];
  const standIns = {
    FreeConsole: routine(...unlessOnHidden('FreeConsole')),
    AllocConsole: routine(store(hasAllocated, 1), ...unlessOnHidden('AllocConsole')),
  };
  for (const [name, standIn] of Object.entries(standIns))
    for (const slot of module.slotsOf(name)) replaceImport(slot, standIn);
  return () => readWord(hasAllocated) === 1;
}

function newFlag(): number {
  const address = memory.grow(0, 0, 8);
  writeWord(address, 0);
  return address;
}
