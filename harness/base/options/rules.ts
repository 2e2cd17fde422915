import { inspect, types } from 'node:util';
import { visible } from '../text/visible';

/** Returns what the value must be, if it is not. */
export type Rule = (value: unknown) => string | undefined;

/** Checks every given option against `rules`. An option that is `undefined` counts as not given. */
export function checkOptions(options: unknown, rules: Readonly<Record<string, Rule>>): void {
  if (options === undefined) return;
  if (!isRecord(options)) throw new TypeError(`The options must be an object, not ${show(options)}.`);
  for (const [name, value] of Object.entries(options)) {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (!rule) {
      throw new TypeError(
        `Unknown option ${show(name)}. The options here are: ${Object.keys(rules).join(', ')}.`,
      );
    }
    const requirement = value === undefined ? undefined : rule(value);
    if (requirement)
      throw new TypeError(`The option \`${name}\` is ${show(value)}, but must be ${requirement}.`);
  }
}

export function show(value: unknown): string {
  return visible(inspect(value, { depth: 1, breakLength: Infinity, maxStringLength: 80, maxArrayLength: 8 }));
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

export function rule(requirement: string, isMet: (value: unknown) => boolean): Rule {
  return (value) => (isMet(value) ? undefined : requirement);
}

export function oneOf(...allowed: unknown[]): Rule {
  const names = allowed.map((value) => (typeof value === 'string' ? `'${value}'` : String(value)));
  return rule(`${names.slice(0, -1).join(', ')} or ${names.at(-1)}`, (value) => allowed.includes(value));
}

const isWithin = (value: unknown, least: number, most: number) =>
  Number.isInteger(value) && Number(value) >= least && Number(value) <= most;

export const isText = (value: unknown): value is string => typeof value === 'string' && !value.includes('\0');
export const isInput = (value: unknown) => typeof value === 'string' || types.isUint8Array(value);

export const booleanRule = oneOf(true, false);
export const streamRule = oneOf('stdout', 'stderr');
export const nameRule = rule('a string that is not empty', (value) => isText(value) && value !== '');

export const timeoutRule = rule(
  'a positive number of milliseconds, or Infinity',
  (value) => typeof value === 'number' && value > 0 && (value < 2 ** 31 || value === Infinity),
);

export const maxBytesRule = rule('a whole number of bytes from 0 to 2 GiB', (value) =>
  isWithin(value, 0, 2 ** 31),
);

export const environmentRule = rule(
  'an object of strings (undefined removes a variable), with no "=" in a name and no NUL anywhere',
  (value) =>
    isRecord(value) &&
    Object.entries(value).every(
      ([name, text]) => /^[^=\0]+$/.test(name) && (text === undefined || isText(text)),
    ),
);

const isTerminal = (value: unknown, keys: string[]) =>
  typeof value === 'boolean' ||
  (isRecord(value) &&
    Object.keys(value).every((key) => keys.includes(key)) &&
    isWithin(value.columns ?? 80, 2, 1000) &&
    isWithin(value.rows ?? 24, 1, 1000) &&
    typeof (value.keepScreen ?? false) === 'boolean');

export const terminalRule = rule(
  'true, false, or { columns, rows } with 2 to 1000 columns and 1 to 1000 rows',
  (value) => isTerminal(value, ['columns', 'rows']),
);

export const libraryTerminalRule = rule(
  'true, false, or { columns, rows, keepScreen } with 2 to 1000 columns and 1 to 1000 rows',
  (value) => isTerminal(value, ['columns', 'rows', 'keepScreen']),
);

export const stackSizeRule = rule('a whole number of bytes from 256 KiB to 1 GiB', (value) =>
  isWithin(value, 2 ** 18, 2 ** 30),
);

export const redactRule = rule(
  'a list of [string or RegExp, string or function] pairs, with no empty string to look for',
  (value) =>
    Array.isArray(value) &&
    value.every(
      (pair: unknown) =>
        Array.isArray(pair) &&
        pair.length === 2 &&
        (types.isRegExp(pair[0]) || (typeof pair[0] === 'string' && pair[0] !== '')) &&
        ['string', 'function'].includes(typeof pair[1]),
    ),
);
