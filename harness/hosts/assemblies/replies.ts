import { captureStack } from '../../capture/streams/start-up';
import { CapturedOutput, describeOutput, withOutput } from '../../base/output/output';
import { toLineFeeds } from '../../base/text/clean';
import { visible } from '../../base/text/visible';
import { describeInvocation, type Invocation } from './invocation';
import { explainMissing, explainRefusal } from './refusals';

/** Returns the value of the runner's reply, or throws what it stands for. */
export function unwrapReply(reply: unknown, invocation: Invocation): unknown {
  const [kind, contents] = reply as [string, unknown];
  if (kind === 'value') return contents;
  throw kind === 'threw'
    ? managedError(contents as string[], invocation)
    : new TypeError(explainRefusal(kind, contents as string[][], invocation));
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
  return name === undefined ? '' : explainMissing(name);
}
