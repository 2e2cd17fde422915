// Strips types with esbuild, which starts far sooner than the TypeScript compiler.
const { transformSync } = require('esbuild');

module.exports = {
  /**
   * @param {string} source
   * @param {string} sourcefile
   */
  process: (source, sourcefile) =>
    transformSync(source, { sourcefile, loader: 'ts', format: 'cjs', target: 'node20', sourcemap: true }),
};
