import { existsSync, readFileSync } from 'node:fs';

interface ReportedError {
  message: string;
  stack?: string;
}

/** A frame that is no JavaScript. Ours all have the first column. */
const NATIVE_LINE = /^ {4}at .*?\(?((?:[A-Z]:)?[\\/].*?(?<!\.[cm]?[jt]sx?)):(\d+):1\)?$/im;

/**
 * Vitest shows source only for files that it has loaded, and drops what in a stack has no line and column. So both
 * are added to the message.
 */
export function showNativeFrames(error: ReportedError): void {
  const { message, stack = '' } = error;
  const start = stack.indexOf(message);
  if (start < 0) return;
  const [head = ''] = stack.slice(start + message.length).split(/\n {4}at .*:\d+:\d+\)?$/m, 1);
  const [, file = '', line] = NATIVE_LINE.exec(stack) ?? [];
  const source = existsSync(file) ? readFileSync(file, 'utf8').split(/\r?\n/)[Number(line) - 1] : undefined;
  const excerpt = source === undefined ? '' : `\n\n> ${line} | ${source.replace(/[^\P{Cc}\t]/gu, '')}`;
  if (excerpt || head.includes('+0x')) error.message += head.trimEnd() + excerpt;
}
