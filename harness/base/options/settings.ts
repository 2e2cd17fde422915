import type { Buffering, TerminalSize } from '../../../native';
import type { Variables } from '../system/variables';
import { isKnownEncoding } from '../text/encodings';
import type { TextOptions, TextSettings } from '../text/settings';
import {
  booleanRule,
  environmentRule,
  isInput,
  maxBytesRule,
  oneOf,
  redactRule,
  rule,
  terminalRule,
  type Rule,
} from './rules';

export type StreamName = 'stdout' | 'stderr';
export const STREAMS = ['stdout', 'stderr'] as const;

export type TerminalOption = boolean | { readonly columns?: number; readonly rows?: number };

export interface CaptureOptions extends TextOptions {
  /** stderr joins stdout in the true order, as with `2>&1`. */
  merge?: boolean;
  /** `'none'` (default) keeps program order; `'full'` is faster and orders as `program > file` does. */
  buffering?: Buffering;
  /** What native code reads before the end of file. With `'open'` it does not end: for `startCapture`, or on a terminal. */
  stdin?: string | Uint8Array;
  /** Variables that native `getenv` sees during the capture. `undefined` removes one. */
  env?: Readonly<Record<string, string | undefined>>;
  /** Also shows the output on the real streams. */
  tee?: boolean;
  /** The most bytes per stream, 256 MiB by default. More is an error. */
  maxBytes?: number;
  /** Native code sees a terminal, 80 by 24 unless a size is given. Both streams arrive as stdout. */
  terminal?: TerminalOption;
}

export interface Settings extends TextSettings {
  readonly merge: boolean;
  readonly buffering: Buffering;
  readonly stdin: Buffer | 'open' | undefined;
  readonly env: Variables | undefined;
  readonly tee: boolean;
  readonly maxBytes: number;
  readonly terminal: TerminalSize | undefined;
  /** The size was not asked for, and gives way to that of a library. */
  readonly terminalIsImplied?: boolean;
}

export const encodingRule = rule(
  "a known encoding, such as 'utf8', 'utf16le', 'cp437', 'cp850', 'windows-1252', 'gbk' or 'shift_jis'",
  (value) => typeof value === 'string' && isKnownEncoding(value),
);

export const TEXT_RULES: Record<keyof TextOptions, Rule> = {
  encoding: encodingRule,
  newlines: oneOf('lf', 'keep'),
  ansi: oneOf('strip', 'keep'),
  redact: redactRule,
};

const inputRule = rule('a string or bytes', isInput);

export const CAPTURE_RULES: Record<keyof CaptureOptions, Rule> = {
  ...TEXT_RULES,
  merge: booleanRule,
  buffering: oneOf('none', 'full'),
  stdin: inputRule,
  env: environmentRule,
  tee: booleanRule,
  maxBytes: maxBytesRule,
  terminal: terminalRule,
};

const OPEN_INPUT =
  "only startCapture, or a capture or program with a terminal, can leave the input open. To send that word, pass Buffer.from('open')";

/** A reader of a pipe that nobody writes to or ends would wait for ever. */
export function assertInputEnds({ stdin, terminal }: Settings): void {
  if (stdin === 'open' && !terminal)
    throw new TypeError(`The option \`stdin\` is 'open', but ${OPEN_INPUT}.`);
}

/** For where the input cannot stay open. */
export const DEFAULT_RULES: typeof CAPTURE_RULES = {
  ...CAPTURE_RULES,
  stdin: (value) => (value === 'open' ? `other text: ${OPEN_INPUT}` : inputRule(value)),
};

export function withDefaults(defaults: CaptureOptions, options: CaptureOptions): Settings {
  const stdin = options.stdin ?? defaults.stdin;
  return {
    ...resolveText(defaults, options),
    merge: options.merge ?? defaults.merge ?? false,
    buffering: options.buffering ?? defaults.buffering ?? 'none',
    stdin: stdin === undefined || stdin === 'open' ? stdin : toBytes(stdin),
    env: toVariables((options.env ?? defaults.env) && { ...defaults.env, ...options.env }),
    tee: options.tee ?? defaults.tee ?? false,
    maxBytes: options.maxBytes ?? defaults.maxBytes ?? 256 * 1024 * 1024,
    terminal: toTerminalSize(options.terminal ?? defaults.terminal),
  };
}

/** Whether stderr arrives as stdout. */
export function mergesStreams({ merge, terminal }: Settings): boolean {
  return merge || terminal !== undefined;
}

export function resolveText(defaults: TextOptions, options: TextOptions): TextSettings {
  return {
    encoding: options.encoding ?? defaults.encoding ?? 'utf8',
    newlines: options.newlines ?? defaults.newlines ?? 'lf',
    ansi: options.ansi ?? defaults.ansi ?? 'strip',
    redact: options.redact ?? defaults.redact ?? [],
  };
}

/** A copy, so that later changes to the caller's bytes do not reach native code. */
export function toBytes(input: string | Uint8Array): Buffer {
  return typeof input === 'string' ? Buffer.from(input) : Buffer.copyBytesFrom(input);
}

export function toVariables(env: CaptureOptions['env']): Variables | undefined {
  return env && Object.fromEntries(Object.entries(env).map(([name, value]) => [name, value ?? null]));
}

export function toTerminalSize(option: TerminalOption | undefined): TerminalSize | undefined {
  if (!option) return undefined;
  const { columns = 80, rows = 24 } = option === true ? {} : option;
  return { columns, rows };
}
