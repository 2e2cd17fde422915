import { adviceOnFreeing, NativeCallError } from '../base/output/native-call-error';
import type { CallCodec } from '../values/codec/calls';
import type { BoundFunction } from './backend';

/** Lets a function of the library's process take and return the test's values. */
export function withCodec(raw: BoundFunction, codec: CallCodec): BoundFunction {
  const advice = adviceOnFreeing(raw.name);
  const call: BoundFunction['call'] = (args, activity) => {
    if (codec.needsNothing(args)) return raw.call(args, activity);
    const [sent, finish] = codec.begin(args);
    return finish(raw.call(sent, activity));
  };
  return {
    ...raw,
    call: advice ? withAdvice(call, advice) : call,
    async callAsync(args, activity) {
      const [sent, finish] = codec.begin(args);
      return finish(await raw.callAsync(sent, activity));
    },
  };
}

function withAdvice(call: BoundFunction['call'], advice: string): BoundFunction['call'] {
  return (args, activity) => {
    const hasString = args.some((value) => typeof value === 'string');
    try {
      return call(args, activity);
    } catch (error) {
      if (hasString && error instanceof NativeCallError && error.reason === 'crash')
        error.message += `\n\n${advice}`;
      throw error;
    }
  };
}
