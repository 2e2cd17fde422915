const { appendFileSync } = require('node:fs');
const { TestEnvironment } = require('jest-environment-node');

/** Times the part of a test file's run that a set-up file can lengthen: itself, the tests, and the hooks. */
module.exports = class extends TestEnvironment {
  start = 0;

  /** @param {{ name: string }} event */
  handleTestEvent({ name }) {
    if (name === 'setup') this.start = performance.now();
    if (name === 'teardown') appendFileSync(process.env.TIMINGS ?? '', `${performance.now() - this.start}\n`);
  }
};
