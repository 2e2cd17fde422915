import { constants, readdirSync, readlinkSync } from 'node:fs';
import { setImmediate } from '../clock';
import { optional } from '../bind';
import type { PseudoTerminals } from '../platform';
import {
  bind,
  close,
  countUnread,
  duplicate,
  F_SETFL,
  fcntl,
  ioctl,
  isMac,
  makePrivate,
  openPrivate,
  systemError,
} from './libc';
import { pipes } from './pipes';
import { pollUntil } from './poll-until';
import { hasHungUp } from './wait';

const { O_NOCTTY, O_NONBLOCK, O_RDONLY, O_RDWR } = constants;
const TIOCSWINSZ = isMac ? 0x80087467 : 0x5414;
const END_OF_FILE_KEY = 4;
const TERMIOS = isMac
  ? { localFlags: 24, canonical: 0x100, keys: 32, erase: 3, kill: 5, disabled: 0xff }
  : { localFlags: 12, canonical: 2, keys: 17, erase: 2, kill: 3, disabled: 0 };
/** A terminal drops what a line holds beyond its limit, which is 1,024 bytes on macOS. */
const LONGEST_LINE = 1000;
/** Linux holds 4 KiB of keys, and counts only whole lines. */
const SURELY_HELD = isMac ? 0 : 3000;
/** In milliseconds. What a reader does meanwhile may keep a wait from ever ending. */
const LONGEST_WAIT = 100;

const openMaster = bind<[flags: number]>('int posix_openpt(int)');
const grantpt = bind<[master: number]>('int grantpt(int)');
const unlockpt = bind<[master: number]>('int unlockpt(int)');
const ptsname = bind<[master: number], string>('const char *ptsname(int)');
const tcgetattr = bind<[number, Buffer]>('int tcgetattr(int, void *)');
const tcsetattr = bind<[number, number, Buffer]>('int tcsetattr(int, int, void *)');

export const terminals: PseudoTerminals = {
  kind: 'pseudo-terminal',
  open(size) {
    const master = makePrivate(openMaster(O_RDWR | O_NOCTTY), 'open a pseudo-terminal');
    if (grantpt(master) < 0 || unlockpt(master) < 0) throw systemError('unlock a pseudo-terminal');
    fcntl(master, F_SETFL, O_NONBLOCK);
    const path = ptsname(master);
    const device = openPrivate(path, O_RDWR | O_NOCTTY);
    passBytesUnchanged(device);
    terminals.resize(device, size);
    // macOS forgets the settings when the device is closed; the caller has it open before then.
    if (isMac) setImmediate(close, device);
    else close(device);
    return { pipe: { reader: master, readAddress: path, writeAddress: path }, keyboard: duplicate(master) };
  },
  resize(descriptor, { columns, rows }) {
    ioctl(descriptor, TIOCSWINSZ, Buffer.from(Uint16Array.of(rows, columns, 0, 0).buffer));
  },
  type(keyboard, path, bytes, press) {
    withDevice(path, (device) => {
      const waiting = countUnread(device);
      press(isRaw(keyboard) ? bytes : inLines(bytes));
      // Linux hands keys over on a thread of its own. `poll` waits for that only while it finds none.
      const isWhole = waiting === 0 && bytes.length <= LONGEST_LINE;
      const expected = isWhole ? 0 : Math.min(waiting + bytes.length, SURELY_HELD);
      pollUntil(() => !pipes.wait([device], 0) || countUnread(device) >= expected, LONGEST_WAIT);
    });
  },
  waitForRawMode: (keyboard) => void pollUntil(() => isRaw(keyboard), LONGEST_WAIT),
  pressEnd(keyboard, path) {
    const isAllRead = withDevice(path, (device) => !pipes.wait([device], 0));
    if (isAllRead) pipes.write(keyboard, Buffer.of(END_OF_FILE_KEY));
  },
  finishRawLine(keyboard) {
    if (!isRaw(keyboard)) return false;
    pipes.write(keyboard, Buffer.from('\n'));
    return true;
  },
  isAbandoned: hasHungUp,
  isOwnTerminalOpen() {
    const folder = '/proc/self/fd';
    const isTerminal = (name: string) => optional(() => readlinkSync(`${folder}/${name}`)) === '/dev/tty';
    return optional(() => readdirSync(folder).some(isTerminal)) ?? false;
  },
  saveSettings(keyboard) {
    const settings = Buffer.alloc(128);
    tcgetattr(keyboard, settings);
    return settings;
  },
  restoreSettings: (keyboard, settings) => void tcsetattr(keyboard, 0, settings),
};

function withDevice<Result>(path: string, use: (device: number) => Result): Result {
  const device = openPrivate(path, O_RDONLY | O_NONBLOCK | O_NOCTTY);
  try {
    return use(device);
  } finally {
    close(device);
  }
}

function isRaw(keyboard: number): boolean {
  return (terminals.saveSettings(keyboard).readUInt32LE(TERMIOS.localFlags) & TERMIOS.canonical) === 0;
}

/** In the middle of a line, the end-of-file key hands over the text so far and is not read itself. */
function inLines(bytes: Buffer): Buffer {
  const longRun = new RegExp(`[^\\n]{1,${LONGEST_LINE}}\\n?`, 'g');
  const text = bytes
    .toString('latin1')
    .replace(longRun, (run) => (run.endsWith('\n') ? run : run + String.fromCharCode(END_OF_FILE_KEY)));
  return Buffer.from(text, 'latin1');
}

/** No echo, no CR before LF, no signal or editing keys. Input stays line by line, for its end of file. */
function passBytesUnchanged(device: number): void {
  const settings = terminals.saveSettings(device);
  settings.fill(0, 0, isMac ? 16 : 8);
  settings.writeUInt32LE(TERMIOS.canonical, TERMIOS.localFlags);
  settings[TERMIOS.keys + TERMIOS.erase] = TERMIOS.disabled;
  settings[TERMIOS.keys + TERMIOS.kill] = TERMIOS.disabled;
  tcsetattr(device, 0, settings);
}
