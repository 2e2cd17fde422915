const { appendFileSync } = require('node:fs');
const { sample } = require('./common');

/** Samples the process after each file. Within a file, the koffi that counts handles would keep its sandbox alive. */
module.exports = class SamplingReporter {
  /**
   * @param {unknown} _config
   * @param {{ samples: string }} options
   */
  constructor(_config, { samples }) {
    this.samples = samples;
  }

  onTestFileResult() {
    appendFileSync(this.samples, `${JSON.stringify(sample())}\n`);
  }
};
