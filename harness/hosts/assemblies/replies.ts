import { captureStack } from '../../capture/streams/start-up';
import { show } from '../../base/options/rules';
import { CapturedOutput, describeOutput, withOutput } from '../../base/output/output';
import { toLineFeeds } from '../../base/text/clean';
import { nearNames } from '../../base/text/near-names';
import { visible } from '../../base/text/visible';

const MOST_LISTED = 12;

export interface Invocation {
  readonly action: 'load' | 'find' | 'create' | 'call';
  /** The name of the class, or of the object's class. */
  readonly typeName: string;
  readonly object?: object;
  readonly name: string;
  readonly args: unknown[];
}

export function describeInvocation({ action, typeName, name }: Invocation): string {
  if (action === 'load') return `Loading ${name}`;
  return action === 'call'
    ? `${typeName}.${name}()`
    : action === 'create'
      ? `new ${typeName}()`
      : `Finding ${typeName}`;
}

/** Returns the value of the runner's reply, or throws what it stands for. */
export function unwrapReply(reply: unknown, invocation: Invocation): unknown {
  const [kind, contents] = reply as [string, unknown];
  if (kind === 'value') return contents;
  const names = contents as string[];
  throw kind === 'threw'
    ? managedError(names, invocation)
    : new TypeError(explainRefusal(kind, names, invocation));
}

function managedError([type = '', managedMessage = '', text = '']: string[], invocation: Invocation): Error {
  const stack = captureStack();
  stack.collect();
  const { top } = stack;
  const output = top && CapturedOutput.of(top.printed(), top.settings);
  // The frames from the reflection call down are ours.
  const managedStack = toLineFeeds(text).replace(
    /\n +at (?:System\.(?:Reflection|RuntimeMethodHandle)|JestNativeConsole)\..*/g,
    '',
  );
  const message = `${describeInvocation(invocation)} threw ${visible(managedStack)}${missingAssemblyHint(text)}${output ? describeOutput(output) : ''}`;
  const error = Object.assign(new Error(message), { type, managedMessage, managedStack });
  return output ? withOutput(error, output) : error;
}

function missingAssemblyHint(exception: string): string {
  const name = /FileNotFoundException: Could not load file or assembly '([^,']+),/.exec(exception)?.[1];
  if (name === undefined) return '';
  const framework = /^Microsoft\.(?:AspNetCore|Extensions)\b/.test(name)
    ? 'If it is part of ASP.NET Core, install the ASP.NET Core runtime of the same release as the .NET runtime, and in the same place. '
    : '';
  return (
    `\n\n${name}.dll is neither in the runtime nor beside the assembly. ${framework}` +
    'If it comes from a NuGet package, use `dotnet publish`, or set CopyLocalLockFileAssemblies in the project.'
  );
}

function explainRefusal(kind: string, names: string[], { action, typeName, name, args }: Invocation): string {
  const list = (items: string[]) =>
    items
      .slice(0, MOST_LISTED)
      .map((item) => `\n  ${item}`)
      .join('') + (items.length > MOST_LISTED ? '\n  …' : '');
  const offer = (wanted: string, what: string) => {
    const near = [
      ...names.filter((other) => other.endsWith(`.${wanted.split('.').at(-1)}`)),
      ...nearNames(wanted, names),
    ];
    return near.length > 0
      ? `Did you mean:${list([...new Set(near)])}`
      : names.length > 0
        ? `Its ${what} are:${list(names)}`
        : 'It has none.';
  };
  const subject = action === 'create' ? `constructor of ${typeName}` : `overload of ${typeName}.${name}`;
  switch (kind) {
    case 'types':
      return `The assembly has no public type '${typeName}'. ${offer(typeName, 'types')}`;
    case 'methods':
      return `${typeName} has no such public method as '${name}'. ${offer(name, 'methods')}`;
    case 'instance':
      return `${typeName}.${name} is not static. Call it on an object from create().`;
    case 'static':
      return `${typeName}.${name} is static. Call it on assembly.type('${typeName}').`;
    case 'ambiguous':
      return `More than one ${subject} takes ${show(args)} equally well:${list(names)}\nWrap the one that you mean in a method of another name.`;
    default:
      if (names.length === 0) return `${typeName} has no public constructor, or is abstract or static.`;
      return `No ${subject} takes ${show(args)}. There are:${list(names)}\nGeneric methods, delegates, spans, and ref and out parameters cannot be used.`;
  }
}
