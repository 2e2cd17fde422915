import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import {
  isGlue,
  isKoffi,
  isNode,
  isSystemCode,
  platform,
  type CallStack,
  type CodeAddress,
  type NativeFrame,
} from '../../../native';
import { plural } from '../text/excerpt';
import { visible } from '../text/visible';

interface Entry {
  readonly frame: NativeFrame;
  readonly address: CodeAddress;
  readonly isSystem: boolean;
  /** How many frames of a recursion were left out after this one. */
  readonly folded: number;
}

/** Where a helper was when it ended. Symbols are looked up at the first question. */
export class Backtrace {
  #entries: Entry[] | undefined;

  constructor(
    private readonly stacks: () => CallStack[],
    /** What was called, such as `greet()`. It tells one thread's call from another's. */
    private readonly activity = '',
  ) {}

  get frames(): NativeFrame[] {
    return this.#lookUp().map(({ frame }) => frame);
  }

  /** Lines in V8's format, each after a newline. Runners show the source of the first that has a column. */
  describe(): string {
    const all = this.#lookUp();
    const own = all.filter(({ isSystem }) => !isSystem);
    const hasLines = own.some(({ frame }) => frame.line !== undefined);
    // The user's line shows what it called.
    const shown = own[0]?.frame.line === undefined ? all : all.slice(all.indexOf(own[0]));
    const module = own.at(-1)?.address.module;
    const advice = module && !hasLines ? `\n\n${platform().backtraces?.advice(module)}` : '';
    return visible(advice + (shown.length > 0 ? '\n' : '') + shown.map(describeEntry).join(''));
  }

  #lookUp(): Entry[] {
    if (this.#entries) return this.#entries;
    const stacks = this.stacks();
    // Of several threads, those that koffi has called into are making a call.
    const calling = stacks.filter(
      (stack) => stacks.length === 1 || stack.some(({ module }) => isKoffi(module)),
    );
    const candidates = calling.map(toEntries).filter((entries) => entries.length > 0);
    const named = candidates.filter((entries) => `${entries.at(-1)?.frame.function}()` === this.activity);
    const [first = [], ...others] = named.length > 0 ? named : candidates;
    // Where nothing tells which thread is this call's, a guess could blame the line of another.
    const placeOf = (entries: Entry[]) => JSON.stringify(entries.find(({ isSystem }) => !isSystem)?.frame);
    return (this.#entries = others.every((other) => placeOf(other) === placeOf(first)) ? first : []);
  }
}

function toEntries(stack: CallStack): Entry[] {
  const end = stack.findIndex(({ module }) => isKoffi(module));
  const folded = fold(stack.slice(0, end < 0 ? undefined : end).filter(({ module }) => !isNode(module)));
  const addresses = [...folded.keys()];
  const frames = new Map<CodeAddress, NativeFrame[]>();
  for (const module of new Set(addresses.map((address) => address.module))) {
    const inModule = addresses.filter((address) => address.module === module);
    const found = platform().backtraces?.lookUp(module, inModule);
    inModule.forEach((address, index) =>
      frames.set(address, found?.[index]?.filter((frame) => !isGlue(frame)) ?? []),
    );
  }
  const entries = addresses.flatMap((address) =>
    (frames.get(address) ?? []).map((frame, index, inlined) => ({
      frame,
      address,
      isSystem: isSystemCode(address.module, frame.file),
      folded: index === inlined.length - 1 ? (folded.get(address) ?? 0) : 0,
    })),
  );
  // What starts a thread, loads a library or ends a process says nothing.
  const outermost = entries.findLastIndex(({ isSystem }) => !isSystem);
  return outermost < 0 ? entries : entries.slice(0, outermost + 1);
}

/** Keeps the first of each address, with the count of repeated ones that follow it. */
function fold(stack: CallStack): Map<CodeAddress, number> {
  const [kept, seen] = [new Map<CodeAddress, number>(), new Set<string>()];
  let latest: CodeAddress | undefined;
  for (const address of stack) {
    const key = `${address.offset} ${address.module}`;
    if (latest && seen.has(key)) kept.set(latest, (kept.get(latest) ?? 0) + 1);
    else kept.set((latest = address), 0);
    seen.add(key);
  }
  return kept;
}

function describeEntry({ frame, address, isSystem, folded }: Entry): string {
  const { file, line } = frame;
  const place =
    file === undefined
      ? `${basename(address.module)}+0x${address.offset.toString(16)}`
      : `${file}:${line}${isSystem || !existsSync(file) ? '' : ':1'}`;
  const recursion = folded > 0 ? `\n    ... and ${plural(folded, 'more frame')} of recursion` : '';
  return `\n    at ${frame.function === undefined ? place : `${frame.function} (${place})`}${recursion}`;
}
