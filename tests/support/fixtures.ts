import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { loadLibrary } from 'jest-native-console';

export const root = path.join(__dirname, '..', '..');
export const isWindows = process.platform === 'win32';
export const isLinux = process.platform === 'linux';
export const hasGlibc = isLinux && !readFileSync('/proc/self/maps', 'utf8').match(/ld-musl|musl\/libc\.so/);

/** Tests that mean nothing on the other side are not registered there. */
const nowhere = Object.assign(() => undefined, { each: () => () => undefined });
export const onPosix = isWindows ? nowhere : test;
export const onLinux = isLinux ? test : nowhere;
export const onWindows = isWindows ? test : nowhere;

/** A `timeout` for calls that are meant to reach it. On a busy machine or an emulator, they must still get to their hang. */
export const SHORT_TIMEOUT = process.env.QEMU_LD_PREFIX ? 5000 : 2000;

/** macOS has another signal for a stack that the process has mapped itself. */
export const OVERFLOW_SIGNAL = process.platform === 'darwin' ? 'SIGBUS' : 'SIGSEGV';

export const MODES = [
  ['in process', {}],
  ['isolated', { isolated: true }],
];

/** On Windows these fixtures are built for the compiler's own C runtime, the UCRT, and a private UCRT (/MT). */
export const RUNTIMES = isWindows ? ['', '-ucrt', '-mt'] : [''];

export const fixture = (name) => path.join(root, 'build', name);
export const program = fixture(isWindows ? 'program.exe' : 'program');
export const fileNameOf = (name) => (isWindows ? `${name}.dll` : `lib${name}.${isLinux ? 'so' : 'dylib'}`);

/** Loads a fixture, and declares its functions under their C names. */
export function open(name, prototypes, options) {
  const lib = loadLibrary(fixture(name), options);
  return { lib, ...Object.fromEntries(prototypes.map((text) => [/(\w+)\(/.exec(text)[1], lib.func(text)])) };
}

export function openPrint(options, name = 'print') {
  const print = open(
    name,
    [
      'int add(int, int)',
      'int print_out(const char *)',
      'int print_err(const char *)',
      'void print_wide()',
      'void print_format(const char *, ...)',
      'void print_lines(int)',
      'void print_later(int, const char *)',
      'void interleave()',
      'void print_variable(const char *)',
      'int write_bytes(int, const uint8_t *, size_t, size_t)',
      'int write_both(const uint8_t *, size_t)',
      'void print_through_own_file(const char *)',
    ],
    options,
  );
  /** Writes exact bytes, on Windows too. */
  const write = (data, descriptor = 1, piece = 65536) => {
    const bytes = Buffer.from(data);
    return print.write_bytes(descriptor, bytes, bytes.length, piece);
  };
  return { ...print, write };
}

/** `describe`, or a skipped one that says how to get the toolchain. */
export function describeWith(name, title, body) {
  const skipped = JSON.parse(readFileSync(fixture(`skipped-${process.platform}.json`), 'utf8'));
  if (skipped[name]) test.skip(`${title} (enable with: ${skipped[name]})`, () => undefined);
  else describe(title, body);
}

const folders = [];
afterAll(() => {
  for (const folder of folders) {
    try {
      rmSync(folder, { recursive: true, force: true });
    } catch {
      // Windows keeps a DLL's file while it is loaded.
    }
  }
});

/** Inside the checkout, so that files in it can import the package by name. */
export function scratchFolder() {
  mkdirSync(fixture('scratch'), { recursive: true });
  folders.push(mkdtempSync(path.join(fixture('scratch'), 'test-')));
  return folders.at(-1);
}

export async function until(condition) {
  const deadline = Date.now() + 180_000;
  while (!condition()) {
    if (Date.now() > deadline) throw new Error(`Never became true: ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

export function isRunning(pid) {
  try {
    process.kill(pid, 0);
    // A process that nobody has reaped yet is not running.
    return (
      !isLinux || (existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8')))
    );
  } catch {
    return false;
  }
}

export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}

export function openLikeC(options, more = []) {
  const prototypes = ['int use_stack(int)', 'int open_missing_file()', 'void explain()', 'void meet(int)'];
  return open('like-c', [...prototypes, ...more], options);
}
