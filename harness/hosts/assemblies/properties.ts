import { existsSync, readdirSync } from 'node:fs';
import { basename, delimiter, dirname, join, sep } from 'node:path';
import { dotnet } from '../../../native';
import { compareVersions, readBeside, readRuntimeOptions } from './find-runtime';

interface Asset {
  readonly assemblyVersion?: string;
  readonly rid?: string;
  readonly assetType?: string;
}

interface Dependencies {
  readonly targets?: Record<
    string,
    Record<string, Partial<Record<'runtime' | 'runtimeTargets', Record<string, Asset>>>>
  >;
}

export const RUNNER_NAME = 'JestNativeConsole.Runner';

/** What CoreCLR is started with: where it finds assemblies and native libraries, and the assembly's own settings. */
export function runtimeProperties(assembly: string, frameworks: readonly string[]): Record<string, string> {
  const folder = dirname(assembly);
  const trusted = new Map<string, string>();
  const versions = new Map<string, string | undefined>();
  for (const framework of frameworks) {
    for (const name of readdirSync(framework))
      if (name.endsWith('.dll')) trusted.set(name, join(framework, name));
    const assets = assetsOf(join(framework, `${basename(dirname(framework))}.dll`), 'runtime');
    for (const [path, { assemblyVersion }] of assets) versions.set(basename(path), assemblyVersion);
  }
  // A package's copy for this system comes before its general one, and a framework's only yields to a later version.
  const specific = dotnet.runtimeIdentifiers.flatMap((rid) =>
    assetsOf(assembly, 'runtimeTargets').filter(([, asset]) => asset.rid === rid),
  );
  const general = assetsOf(assembly, 'runtime').map(([path, asset]) => [basename(path), asset] as const);
  const fromFrameworks = new Set(trusted.keys());
  for (const [path, { assemblyVersion = '0', assetType }] of [...general, ...specific.toReversed()]) {
    const name = basename(path);
    const isOlder =
      fromFrameworks.has(name) &&
      compareVersions(assemblyVersion, versions.get(name) ?? assemblyVersion) <= 0;
    if (assetType !== 'native' && !isOlder && existsSync(join(folder, path)))
      trusted.set(name, join(folder, path));
  }
  const nativeFolders = specific.flatMap(([path, { assetType }]) =>
    assetType === 'native' ? dirname(join(folder, path)) : [],
  );
  const settings = Object.entries(readRuntimeOptions(assembly).configProperties ?? {});
  return {
    ...Object.fromEntries(settings.map(([name, value]) => [name, String(value)])),
    TRUSTED_PLATFORM_ASSEMBLIES: [...trusted.values(), join(__dirname, `${RUNNER_NAME}.dll`)].join(delimiter),
    APP_PATHS: folder,
    APP_CONTEXT_BASE_DIRECTORY: folder + sep,
    PLATFORM_RESOURCE_ROOTS: folder,
    NATIVE_DLL_SEARCH_DIRECTORIES: [...nativeFolders, folder, ...frameworks]
      .map((each) => each + sep)
      .join(delimiter),
  };
}

/** The files of a kind that the `deps.json` beside an assembly lists. */
function assetsOf(assembly: string, kind: 'runtime' | 'runtimeTargets'): [string, Asset][] {
  return Object.values(readBeside<Dependencies>(assembly, 'deps.json')?.targets ?? {})
    .flatMap((target) => Object.values(target))
    .flatMap((library) => Object.entries(library[kind] ?? {}));
}
