import { readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { platform, type Findings } from '../../native';
import { visible } from '../base/text/visible';
import { BUILD_SHARED } from './load-failure';

const SUFFIX = /\.(?:so(?:\.\d+)*|dll|dylib)$/i;

/** Where a library may be. The system loader searches for the candidates that are not absolute. */
export interface Location {
  readonly request: string;
  readonly candidates: readonly string[];
  readonly alsoTried: readonly string[];
  readonly findings?: Findings;
}

export function locate(request: string, root: string | undefined): Location {
  const name = basename(request);
  const hasSuffix = SUFFIX.test(name);
  const names = hasSuffix ? [name] : [...platform().loader.fileNames(name), name];
  const folders = new Set([resolve(request), resolve(root ?? '.', request)].map((path) => dirname(path)));
  const paths = [...folders].flatMap((folder) => names.map((file) => join(folder, file)));
  const isBareName = name === request;
  // With a bare name, a file without a suffix in the working directory is more likely a program.
  // What `-o libname.so` has built is in this system's format, whatever that is.
  const unixPaths = hasSuffix ? [] : [...folders].map((folder) => join(folder, `lib${name}.so`));
  const found = [...paths, ...unixPaths].find(
    (path) => !(isBareName && !hasSuffix && basename(path) === name) && isFile(path),
  );
  if (found) return { request, candidates: [realpathSync.native(found)], alsoTried: [] };
  if (isBareName) return { request, candidates: names, alsoTried: paths };
  if (platform().loader.mayBeCached?.(request)) return { request, candidates: paths, alsoTried: [] };
  throw notFoundError(request, paths);
}

export function notFoundError(request: string, tried: readonly string[]): Error {
  const advice =
    nearMiss(tried.filter((path) => isAbsolute(path))) ??
    `Build it first, or correct the path. Relative paths start at the working directory, ${process.cwd()}, and then at the project's root.`;
  return new Error(
    visible(
      `Cannot find the library '${request}'. Tried:\n${tried.map((path) => `  ${path}\n`).join('')}${advice}`,
    ),
  );
}

/** Where generators for several configurations, such as Visual Studio's, put what they build. */
const CONFIGURATIONS = ['Debug', 'Release', 'RelWithDebInfo', 'MinSizeRel'];

function nearMiss(paths: readonly string[]): string | undefined {
  const inConfigurations = (path: string) =>
    CONFIGURATIONS.map((folder) => join(dirname(path), folder, basename(path)));
  const moved = paths.flatMap(inConfigurations).find(isFile);
  if (moved) return `It is in the folder of a configuration: ${moved}. Add that folder to the path.`;
  const versioned = paths.flatMap(withVersions).find(isFile);
  if (versioned) return `There is ${versioned}. If that is the one, give its whole name.`;
  const archive = paths
    .flatMap((path) =>
      platform()
        .loader.archiveNames(basename(path).replace(/^lib|\.\w+$/g, ''))
        .map((name) => join(dirname(path), name)),
    )
    .flatMap((path) => [path, ...inConfigurations(path)])
    .find(isFile);
  return archive && `Only a static archive was built, ${archive}. ${BUILD_SHARED}`;
}

/** The libraries beside `path` that have its name and a version, such as libcrypto-3-x64.dll or libz.so.1. */
function withVersions(path: string): string[] {
  const [folder, name] = [dirname(path), basename(path)];
  const stem = name.replace(SUFFIX, '');
  const isVersion = (file: string) =>
    file.startsWith(stem) && /^(?:[-_.]?\d|\.so\.)/.test(file.slice(stem.length)) && SUFFIX.test(file);
  try {
    return readdirSync(folder)
      .filter(isVersion)
      .map((file) => join(folder, file));
  } catch {
    return [];
  }
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
