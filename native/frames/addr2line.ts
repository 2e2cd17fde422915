import type { NativeFrame } from '../platform';

/** Those of binutils, LLVM and elfutils, which take the same options. */
const SYMBOLISERS = ['addr2line', 'llvm-addr2line', 'eu-addr2line'];

/** The frames that debug information gives for each address; `undefined` if no symboliser is installed. */
export function addr2line(module: string, addresses: readonly number[]): NativeFrame[][] | undefined {
  const { spawnSync } = require('node:child_process') as typeof import('node:child_process');
  const args = [
    '-a',
    '-C',
    '-f',
    '-i',
    '-e',
    module,
    ...addresses.map((address) => `0x${address.toString(16)}`),
  ];
  // With that variable, they would download debug information.
  const options = { env: { ...process.env, DEBUGINFOD_URLS: '' }, timeout: 20_000, windowsHide: true };
  let found: NativeFrame[][] | undefined;
  for (const command of SYMBOLISERS) {
    const { error, stdout } = spawnSync(command, args, { ...options, encoding: 'utf8' });
    if (error) continue;
    found = stdout
      .split(/^0x[\da-f]+\r?\n/m)
      .slice(1)
      .map((answer) => parse(answer, module));
    // An older one may not read what a newer compiler wrote.
    if (found.some((frames) => frames.length > 0)) break;
  }
  return found;
}

/** Without a line, the name would only be that of the nearest symbol. */
function parse(answer: string, module: string): NativeFrame[] {
  return [...answer.matchAll(/^(.*)\r?\n(.*?):([1-9]\d*)(?::\d+)?(?: \(discriminator \d+\))?\r?$/gm)].map(
    ([, name = '', file, line]) => ({
      function: name === '??' ? undefined : name.replace(/ inlined at .*/, ''),
      file,
      line: Number(line),
      module,
    }),
  );
}
