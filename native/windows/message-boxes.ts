import koffi from 'koffi';
import { binder, type Pointer } from '../bind';
import type { Handle } from '../platform';

const DIALOG_CLASS = '#32770';
const [WM_GETTEXT, ABORT_IF_HUNG, PATIENCE, LONGEST_TEXT] = [0xd, 2, 1000, 4096];

const bind = binder(koffi.load('user32.dll'));
const FindWindowEx = bind<[Handle, Handle, string, null]>(
  'intptr_t FindWindowExW(intptr_t, intptr_t, str16, void *)',
);
const GetWindowProcess = bind<[Handle, Pointer]>('uint32_t GetWindowThreadProcessId(intptr_t, void *)');
const SendMessageTimeout = bind<[Handle, number, number, Buffer, number, number, null]>(
  'intptr_t SendMessageTimeoutW(intptr_t, uint32_t, uintptr_t, void *, uint32_t, uint32_t, void *)',
);

/** The dialog that a process shows, if any. */
export function findDialog(pid: number): { title: string; text: string } | undefined {
  const owner = new Uint32Array(1);
  const dialog = childrenOf(0, DIALOG_CLASS).find(
    (window) => GetWindowProcess(window, owner) && owner[0] === pid,
  );
  if (!dialog) return undefined;
  return { title: textOf(dialog), text: childrenOf(dialog, 'Static').map(textOf).filter(Boolean).join('\n') };
}

function childrenOf(parent: Handle, className: string): Handle[] {
  const windows = [];
  for (let window = 0; (window = FindWindowEx(parent, window, className, null)) !== 0;) windows.push(window);
  return windows;
}

function textOf(window: Handle): string {
  const text = Buffer.alloc(2 * LONGEST_TEXT);
  SendMessageTimeout(window, WM_GETTEXT, LONGEST_TEXT, text, ABORT_IF_HUNG, PATIENCE, null);
  // The text of an icon is a marker and a number.
  return text.toString('utf16le').replace(/^\uffff.*|\0.*/s, '');
}
