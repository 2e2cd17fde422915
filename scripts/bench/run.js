// Usage: npm run bench -- [--short] [--release=<commit>] [rounds] [part of a row's name]
const { cpus } = require('node:os');
const { prepareCheckout } = require('../prepare-checkout');
const { fail, outputOf, root } = require('../shell');
const { buildContenders, deathTest, lastRelease, library, measure } = require('./contenders');
const { timeCpp } = require('./cpp');
const { compareHeaders } = require('./headers');
const { countIdleWakeUps, timeJest } = require('./overhead');
const { interleave, isChosen, median, rounds, time, times } = require('./sampling');
const { compareStarts } = require('./starts');

const PEERS = ['GoogleTest', 'pytest', 'wurlitzer'];
const ALL = ['ours', 'last release', ...PEERS, 'floor'];
/** @type {Record<string, Parameters<typeof measure>[1] & { names: string[] }>} */
const CAPTURES = {
  'one line': { symbol: 'lines', size: 1, calls: 5000, names: [...ALL, 'calls in C', 'isolated'] },
  '1M lines, defaults': { symbol: 'lines', size: 1e6, names: ALL },
  '1M lines, full': { symbol: 'lines', size: 1e6, buffering: 'full', names: ALL },
  '1M lines, unbuffered': { symbol: 'lines', size: 1e6, buffering: 'none', names: ALL },
  '64 MiB of blocks': { symbol: 'blocks', size: 1024, names: ALL },
  '100k lines, full': { symbol: 'lines', size: 1e5, buffering: 'full', names: ['ours'] },
  '6.4 MiB of blocks': { symbol: 'blocks', size: 102, names: ['ours'] },
};

/** @type {(copy: string, kind: string) => string[]} */
const waiting = (copy, kind) => [process.execPath, require.resolve('./waiting'), copy, library, kind];
/** @type {(kind: string) => string[]} */
const failing = (kind) => [process.execPath, require.resolve('./failures'), library, kind];
/** Without /proc, helpers are started and pipes are made as on macOS. */
const WITHOUT_PROC = [
  'unshare',
  '--map-root-user',
  '--mount',
  'sh',
  '-ec',
  'mount -t tmpfs none /proc; exec "$@"',
  'sh',
];
/**
 * Commands that print milliseconds.
 * @type {Record<string, Record<string, string[]>>}
 */
const WAITS = {
  'death test': {
    ours: waiting(root, 'deaths'),
    'last release': waiting(lastRelease, 'deaths'),
    GoogleTest: [deathTest, library],
  },
  'death test without forks, 100 ms apart': {
    ours: [...WITHOUT_PROC, ...waiting(root, 'spaced deaths')],
    'no pause': [...WITHOUT_PROC, ...waiting(root, 'few deaths')],
  },
  'a crash with its lines': { ours: waiting(root, 'lines') },
  'a failure on 1M lines': {
    ours: failing('one change'),
    ...Object.fromEntries(
      ['every 100th', 'every line', 'wildcards', '5,000 gaps'].map((kind) => [kind, failing(kind)]),
    ),
  },
  '1M uncaptured calls': { ours: waiting(root, 'calls'), 'last release': waiting(lastRelease, 'calls') },
  'first result': {
    ours: waiting(root, 'first result'),
    'last release': waiting(lastRelease, 'first result'),
  },
  'first result, isolated': {
    ours: waiting(root, 'isolated'),
    'last release': waiting(lastRelease, 'isolated'),
  },
};

function compareCaptures() {
  /** @type {Record<string, Record<string, number>>} */
  const medians = {};
  for (const [title, work] of Object.entries(CAPTURES).filter(([name]) => isChosen(name))) {
    const samples = interleave(work.names, (name) => measure(name, work));
    const row = (medians[title] ??= {});
    console.log(title);
    for (const name of work.names) {
      row[name] = median(samples[name].map(({ milliseconds }) => milliseconds));
      const memory = times(median(samples[name].map(({ memoryRatio }) => memoryRatio)));
      console.log(
        `  ${name.padEnd(14)}${time(row[name]).padStart(10)}${work.calls ? '' : `   peak memory ${memory} the output`}`,
      );
    }
    if (row.pytest)
      console.log(
        `  ours is ${times(Math.min(...PEERS.map((name) => row[name])) / row.ours)} as fast as the fastest peer`,
      );
    if (row.isolated) console.log(`  an isolated call takes ${times(row.isolated / row.ours)} as long`);
  }
  for (const [large, small] of [
    ['1M lines, full', '100k lines, full'],
    ['64 MiB of blocks', '6.4 MiB of blocks'],
  ]) {
    if (medians[large] && medians[small])
      console.log(`${large} take ${times(medians[large].ours / medians[small].ours)} as long as a tenth`);
  }
}

function compareWaits() {
  for (const [title, commands] of Object.entries(WAITS).filter(([name]) => isChosen(name))) {
    const samples = interleave(Object.keys(commands), (name) => {
      const [command, ...args] = commands[name];
      return Number(outputOf(command, args) ?? fail(`Failed: ${commands[name].join(' ')}`));
    });
    console.log(title);
    for (const [name, values] of Object.entries(samples)) {
      const ratio =
        name === 'ours' ? '' : `   ours takes ${times(median(samples.ours) / median(values))} as long`;
      console.log(`  ${name.padEnd(14)}${time(median(values)).padStart(10)}${ratio}`);
    }
  }
}

function compareJestRuns() {
  timeJest('isolated');
  const samples = interleave(['plain', 'set-up', 'isolated'], timeJest);
  /** @type {(name: string, part: 'total' | 'affected') => number} */
  const of = (name, part) => median(samples[name].map((sample) => sample[part]));
  const added = of('set-up', 'affected') - of('plain', 'affected');
  console.log(`Jest on 50 files: ${time(of('plain', 'total'))} with empty tests
  the set-up file adds ${time(added)}, or ${((added / of('plain', 'total')) * 100).toFixed(1)}%
  with an isolated library and a capture in each, ${time(of('isolated', 'total'))}, or ${times(of('isolated', 'total') / of('plain', 'total'))}`);
}

async function main() {
  prepareCheckout();
  buildContenders();
  // Reading these would slow each start of Node.
  delete process.env.NODE_EXTRA_CA_CERTS;
  console.log(
    `${cpus().length} × ${cpus()[0].model}, Node ${process.version}, medians of ${rounds} rounds\n`,
  );
  compareCaptures();
  compareWaits();
  if (isChosen('a whole process')) compareStarts();
  if (isChosen('headers')) compareHeaders();
  if (isChosen('C++')) timeCpp();
  if (isChosen('Jest')) compareJestRuns();
  if (isChosen('idle')) console.log(`Wake-ups in two idle seconds: ${await countIdleWakeUps()}`);
}

main();
