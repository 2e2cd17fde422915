// Usage: npm run bench -- [rounds] [part of a row's name]
const { cpus } = require('node:os');
const { prepareCheckout } = require('../prepare-checkout');
const { buildContenders, measure } = require('./contenders');
const { countIdleWakeUps, timeJest } = require('./overhead');

const PEERS = ['GoogleTest', 'pytest', 'wurlitzer'];
const ALL = ['ours', ...PEERS, 'floor'];
const WORK = {
  'one line': { symbol: 'lines', size: 1, calls: 5000, names: [...ALL, 'calls in C', 'isolated'] },
  '1M lines, full': { symbol: 'lines', size: 1e6, buffering: 'full', names: ALL },
  '1M lines, unbuffered': { symbol: 'lines', size: 1e6, buffering: 'none', names: ALL },
  '64 MiB of blocks': { symbol: 'blocks', size: 1024, names: ALL },
  '100k lines, full': { symbol: 'lines', size: 1e5, buffering: 'full', names: ['ours'] },
  '6.4 MiB of blocks': { symbol: 'blocks', size: 102, names: ['ours'] },
};

const [rounds = 7, only = ''] = process.argv.slice(2);
const median = (values) => values.toSorted((one, other) => one - other)[values.length >> 1];
const time = (milliseconds) =>
  milliseconds < 1 ? `${(milliseconds * 1000).toFixed(1)} µs` : `${milliseconds.toFixed(0)} ms`;
const times = (ratio) => `${ratio.toFixed(2)}×`;

/** Each round runs every contender once, so that all see the same state of the machine. */
function interleave(names, take) {
  const samples = names.map(() => []);
  for (let round = 0; round < rounds; round++)
    names.forEach((name, index) => samples[index].push(take(name)));
  return Object.fromEntries(names.map((name, index) => [name, samples[index]]));
}

async function main() {
  prepareCheckout();
  buildContenders();
  console.log(
    `${cpus().length} × ${cpus()[0].model}, Node ${process.version}, medians of ${rounds} rounds\n`,
  );

  const medians = {};
  for (const [title, work] of Object.entries(WORK).filter(([name]) => name.includes(only))) {
    const samples = interleave(work.names, (name) => measure(name, work));
    const row = (medians[title] = {});
    console.log(title);
    for (const name of work.names) {
      row[name] = median(samples[name].map(({ milliseconds }) => milliseconds));
      const memory = times(median(samples[name].map(({ memoryRatio }) => memoryRatio)));
      console.log(
        `  ${name.padEnd(12)}${time(row[name]).padStart(10)}${work.calls ? '' : `   peak memory ${memory} the output`}`,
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

  if ('set-up'.includes(only)) {
    timeJest('with');
    const samples = interleave(['without', 'with'], timeJest);
    const of = (name, part) => median(samples[name].map((sample) => sample[part]));
    const added = of('with', 'affected') - of('without', 'affected');
    console.log(
      `Set-up adds ${time(added)} to 50 files, ${((added / of('without', 'total')) * 100).toFixed(1)}% of the run ` +
        `(whole runs: ${time(of('without', 'total'))} without, ${time(of('with', 'total'))} with)`,
    );
  }
  if ('idle'.includes(only)) console.log(`Wake-ups in two idle seconds: ${await countIdleWakeUps()}`);
}

main();
