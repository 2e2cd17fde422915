// Bundles the source. Each file that Node loads delays a first test, and so does each line in it. So there is one file for
// each entry, and one for each part that only some processes need.
const path = require('node:path');
const esbuild = require('esbuild');
const { dependencies, peerDependencies } = require('../package.json');
const { root } = require('./shell');

/** Every entry shares these. The first pattern that fits counts. */
const NATIVE_PARTS = { posix: /^native\/posix\//, windows: /^native\/windows\//, native: /^native\// };
/** What the core loads on first use. */
const FEATURES = {
  headers: /^harness\/(?:c\/(?:headers|compilers)\/|library\/(?:headers|names|attaching)\.)/,
  pointers: /^harness\/values\/pointers\//,
  cpp: /^harness\/library\/cpp\//,
  fakes: /^harness\/library\/fakes\//,
  dotnet: /^harness\/(?:hosts\/assemblies\/|api\/load-assembly\.)/,
  isolation: /^harness\/hosts\/isolation\//,
  programs: /^harness\/(?:hosts\/program\/|processes\/launch\.)/,
  libraries: /^harness\/(?:library\/|values\/|c\/|hosts\/in-process\/|api\/(?:load-library|lifetime)\.)/,
  matchers:
    /^matchers\/(?:comparing\/|messages\/|snapshots\/(?!store)|to-|(?:assertion|ending|expected|pattern|run-matcher)\.)|\/@jest\//,
};
const CORE = 'matchers/core.ts';

/**
 * The core holds the state of the process, so no other entry may have a copy of it.
 * @type {esbuild.Plugin}
 */
const entriesStayApart = {
  name: 'entries-stay-apart',
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\.?\/core$|-main$/ }, ({ path: name }) => ({
      path: `./${path.basename(name)}.js`,
      external: true,
    }));
  },
};

/** @satisfies {esbuild.BuildOptions} */
const COMMON = {
  absWorkingDir: root,
  entryNames: '[name]',
  outdir: path.join(root, 'dist'),
  bundle: true,
  platform: 'node',
  target: 'node20',
  external: Object.keys({ ...dependencies, ...peerDependencies }),
  plugins: [entriesStayApart],
};

/** @type {(parts: Record<string, RegExp>, file: string) => string | undefined} */
const partIn = (parts, file) => Object.keys(parts).find((name) => parts[name].test(file));
/** @param {string} file */
const partOfCore = (file) => partIn({ ...NATIVE_PARTS, ...FEATURES }, file) ?? 'core';

/**
 * A plain `native.js` would hide the types in the folder of that name.
 * @param {string} part
 */
const fileOf = (part) => (part === 'core' ? 'core.js' : `${part}.part.js`);

/**
 * Builds the core and the scripts of our own processes. Returns the source files that went in.
 * @param {string[]} scripts
 */
async function bundleInParts(scripts) {
  const { inputs } = await graphOf([CORE]);
  const crossings = Object.entries(inputs).flatMap(([file, { imports }]) =>
    imports.filter((each) => !each.external && partOfCore(each.path) !== partOfCore(file)),
  );
  const shared = [...new Set(crossings.map((each) => each.path))].sort();
  const outputs = Object.values((await graphOf(shared)).outputs);
  const exported = new Map(outputs.map(({ entryPoint, exports }) => [entryPoint, exports]));

  const parts = [...new Set(shared.map(partOfCore))].map((part) => {
    // Each module runs only when it is first asked for.
    const modules = shared.filter((file) => partOfCore(file) === part);
    const table = modules.map((file) => `'${file}': () => require('./${file}')`).join();
    const own = part === 'core' ? `export * from './${CORE}';` : '';
    return esbuild.build({
      ...COMMON,
      stdin: { contents: `${own} export const modules = { ${table} };`, resolveDir: root },
      outdir: undefined,
      outfile: path.join(COMMON.outdir, fileOf(part)),
      plugins: [entriesStayApart, linking(exported, (file) => partOfCore(file) !== part)],
    });
  });
  const plugins = [entriesStayApart, linking(exported, (file) => partIn(NATIVE_PARTS, file) !== undefined)];
  await Promise.all([...parts, esbuild.build({ ...COMMON, entryPoints: scripts, plugins })]);
  return Object.keys(inputs);
}

/** @param {string[]} entryPoints */
async function graphOf(entryPoints) {
  const options = { ...COMMON, entryPoints, entryNames: '[dir]/[name]', write: false };
  return (await esbuild.build({ ...options, format: 'esm', metafile: true })).metafile;
}

/**
 * Takes a module that lies in another part from that one's file.
 * @param {Map<string | undefined, string[]>} exported
 * @param {(file: string) => boolean} isElsewhere
 * @returns {esbuild.Plugin}
 */
function linking(exported, isElsewhere) {
  return {
    name: 'linking',
    setup(bundler) {
      bundler.onResolve({ filter: /\.js$/ }, ({ path: name, importer }) =>
        importer.endsWith('.ts') ? { path: name, external: true } : undefined,
      );
      bundler.onLoad({ filter: /\.ts$/ }, ({ path: absolute }) => {
        const file = path.relative(root, absolute).replaceAll(path.sep, '/');
        if (!isElsewhere(file)) return undefined;
        const names = exported.get(file);
        if (!names) throw new Error(`${file} can be reached only through native/index.ts.`);
        return {
          contents: `export const { ${names} } = require('./${fileOf(partOfCore(file))}').modules['${file}']();`,
        };
      });
    },
  };
}

/** @type {(entryPoints: string[], options?: esbuild.BuildOptions) => Promise<unknown>} */
const bundleWhole = (entryPoints, options) => esbuild.build({ ...COMMON, entryPoints, ...options });

module.exports = { bundleInParts, bundleWhole };
