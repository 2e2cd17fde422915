import type { Pointer } from '../bind';
import type { Consoles, Handle, OwnConsole, TerminalSize } from '../platform';
import { addressOfHandle } from './addresses';
import {
  AttachConsole,
  bind,
  CloseHandle,
  GENERIC_READ,
  GENERIC_WRITE,
  openExisting,
  SetConsoleMode,
  systemError,
  UTF_8,
} from './kernel32';
import { noteHiddenConsole } from './own-console';
import {
  cursorOf,
  readBufferText,
  readWindow,
  resetBuffer,
  restoreWindow,
  saveWindow,
  VIRTUAL_TERMINAL,
} from './screen-buffer';

/** Processed and line by line, without the echo that would mix input into the output. */
const INPUT_MODE = 1 | 2;
/** Processed, and wrapping at the end of a line. */
const OUTPUT_MODE = 1 | 2;
const CODE_PAGES: Record<string, number> = { gbk: 936, gb2312: 936, shiftjis: 932, big5: 950, euckr: 949 };
/** Leaves the alternate screen, which outlives a process that crashed in it, and resets margins and modes. */
const RESET_TERMINAL = '\x1b[?1049l\x1b[!p';
/** Node aborts on a console whose title is empty. */
const NO_TITLE = ' ';
/** Each Ctrl-Z ends one read only. */
const END_OF_INPUT = '\x1a\n'.repeat(64);

const FreeConsole = bind<[]>('int FreeConsole()');
const GetProcessList = bind<[Uint32Array, number]>('uint32_t GetConsoleProcessList(void *, uint32_t)');
const SetInputCodePage = bind<[number]>('int SetConsoleCP(uint32_t)');
const SetOutputCodePage = bind<[number]>('int SetConsoleOutputCP(uint32_t)');
const SetTitle = bind<[string]>('int SetConsoleTitleW(str16)');
const GetTitle = bind<[Buffer, number]>('uint32_t GetConsoleTitleW(void *, uint32_t)');
const SetActiveBuffer = bind<[Handle]>('int SetConsoleActiveScreenBuffer(intptr_t)');
const FlushInput = bind<[Handle]>('int FlushConsoleInputBuffer(intptr_t)');
const WriteInput = bind<[Handle, Buffer, number, Pointer]>(
  'int WriteConsoleInputW(intptr_t, void *, uint32_t, void *)',
);

const WriteConsole = bind<[Handle, string, number, Pointer, null]>(
  'int WriteConsoleW(intptr_t, str16, uint32_t, void *, void *)',
);
const ReadConsole = bind<[Handle, Buffer, number, Pointer, null]>(
  'int ReadConsoleW(intptr_t, void *, uint32_t, void *, void *)',
);
const CreateBuffer = bind<[number, number, null, number, null]>(
  'intptr_t CreateConsoleScreenBuffer(uint32_t, uint32_t, void *, uint32_t, void *)',
);

const open = (device: 'CONIN$' | 'CONOUT$') => openExisting(device, GENERIC_READ + GENERIC_WRITE);
let attached: { pid: number; input: string; output: string } | undefined;

export const consoles: Consoles = {
  kind: 'console',
  own: () => ownConsole(),
  attach(pid) {
    if (attached?.pid !== pid || !sharesConsoleWith(pid)) {
      FreeConsole();
      if (!AttachConsole(pid)) throw systemError('attach to the hidden console');
      attached = { pid, input: addressOfHandle(open('CONIN$')), output: addressOfHandle(open('CONOUT$')) };
      noteHiddenConsole();
    }
    return attached;
  },
};

/** `DllMain` or a dependency may have left the console. */
function sharesConsoleWith(pid: number): boolean {
  const processes = new Uint32Array(256);
  return GetProcessList(processes, processes.length) > processes.length || processes.includes(pid);
}

/** `inputMode` is the mode in which each capture starts. */
export function ownConsole(inputMode = INPUT_MODE): OwnConsole {
  const [input, output] = [open('CONIN$'), open('CONOUT$')];
  const type = (text: string) => {
    const records = keyPresses(text);
    if (text !== '') WriteInput(input, records, records.length / 20, new Uint32Array(1));
  };
  // Windows 11 echoes Enter even with the echo off, into the active buffer. A spare one then takes that.
  const [shareAll, textMode] = [3, 1];
  const spare = echoesEnter(input, output, inputMode, type)
    ? CreateBuffer(GENERIC_READ + GENERIC_WRITE, shareAll, null, textMode, null)
    : undefined;
  let isSpareActive = false;
  let isMidLine = false;
  const resize = (size: TerminalSize) =>
    [output, spare].forEach((buffer) => buffer && resetBuffer(buffer, size));
  const activeText = () => withActiveBuffer(readBufferText).text;
  const showsOnlyEcho = () => isSpareActive && activeText().trim() === '';
  return {
    input: addressOfHandle(input),
    output: addressOfHandle(output),
    reset(size, encoding) {
      const name = encoding.toLowerCase().replace(/[^a-z\d]/g, '');
      const codePage = CODE_PAGES[name] ?? Number(/^(?:cp|windows|ibm)(\d+)$/.exec(name)?.[1] ?? UTF_8);
      SetActiveBuffer(output);
      isSpareActive = false;
      if (SetConsoleMode(output, OUTPUT_MODE | VIRTUAL_TERMINAL))
        WriteConsole(output, RESET_TERMINAL, RESET_TERMINAL.length, new Uint32Array(1), null);
      resize(size);
      FlushInput(input);
      SetConsoleMode(input, inputMode);
      SetConsoleMode(output, OUTPUT_MODE);
      SetInputCodePage(codePage);
      SetOutputCodePage(codePage);
      SetTitle(NO_TITLE);
      isMidLine = false;
    },
    resize,
    type(text) {
      if (text !== '') isMidLine = !text.endsWith('\n');
      if (text !== '' && spare && !isSpareActive) isSpareActive = SetActiveBuffer(spare) !== 0;
      type(text);
    },
    endInput: () => type((isMidLine ? '\n' : '') + END_OF_INPUT),
    readText() {
      if (showsOnlyEcho()) return readBufferText(output);
      // Nothing tells whether two handles are on one buffer, except that they show the same.
      const [before, active, main] = [readBufferText(output), activeText(), readBufferText(output)];
      const isOtherBuffer = before.text === main.text && active !== main.text;
      return isOtherBuffer ? { ...main, text: main.text + active } : main;
    },
    saveWindow: () => saveWindow(output),
    restoreWindow: (saved) => restoreWindow(output, saved),
    readScreen() {
      const title = Buffer.alloc(8192);
      const length = GetTitle(title, title.length / 2);
      const window = showsOnlyEcho() ? readWindow(output) : withActiveBuffer(readWindow);
      const text = title.toString('utf16le', 0, length * 2);
      return { ...window, title: text === NO_TITLE ? '' : text };
    },
  };
}

function echoesEnter(
  input: Handle,
  output: Handle,
  inputMode: number,
  type: (text: string) => void,
): boolean {
  const before = cursorOf(output).row;
  SetConsoleMode(input, inputMode);
  type('\n');
  ReadConsole(input, Buffer.alloc(16), 8, new Uint32Array(1), null);
  return cursorOf(output).row !== before;
}

function withActiveBuffer<Result>(use: (buffer: Handle) => Result): Result {
  const active = open('CONOUT$');
  try {
    return use(active);
  } finally {
    CloseHandle(active);
  }
}

/** An INPUT_RECORD for each UTF-16 unit of `text`. */
function keyPresses(text: string): Buffer {
  const keys = text.replace(/\r?\n/g, '\r');
  const records = Buffer.alloc(keys.length * 20);
  const [keyEvent, enter] = [1, 13];
  for (let index = 0; index < keys.length; index++) {
    const record = records.subarray(index * 20);
    const unit = keys.charCodeAt(index);
    record.writeUInt16LE(keyEvent, 0);
    record.writeUInt32LE(1, 4); // Key down.
    record.writeUInt16LE(1, 8); // Repeat count.
    record.writeUInt16LE(unit === enter ? enter : 0, 10);
    record.writeUInt16LE(unit, 14);
  }
  return records;
}
