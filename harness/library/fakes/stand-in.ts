import { NativeCallError } from '../../base/output/native-call-error';
import { wrapCallback } from '../../values/codec/callbacks';
import type { Space } from '../../values/codec/space';
import type { Form, FunctionForm } from '../../values/forms/form';
import type { Callback } from '../../values/memory/callbacks';
import type { DeclaredFunction } from '../declarations';

/** A value as C has it, and as the test sees it. They differ for a string, which is a copy. */
interface Crossing {
  readonly inC: unknown;
  readonly seen: unknown;
}

interface Run {
  args: Crossing[];
  /** What `original` has returned. */
  readonly results: Crossing[];
  /** Whether `original` has crashed, so that there is nobody to answer. */
  hasLostProcess?: boolean;
}

/**
 * Runs the test's function in the place of a real one. A string that it merely hands on turns back into its address,
 * because C may write there, point into it, or free it.
 */
export class StandIn {
  #run: Run | undefined;

  /** `real` returns the address of a string. */
  constructor(
    private readonly space: Space,
    private readonly form: FunctionForm,
    private readonly real: DeclaredFunction,
    private readonly implementation: Callback,
    private readonly pointers: boolean,
  ) {}

  /** After an exception the library gets the real result, so that it lives to the end of the call which then fails. */
  readonly call: Callback = (...raw) => {
    const [outer, run]: [Run | undefined, Run] = [this.#run, { args: [], results: [] }];
    const answer = (give: Callback) =>
      wrapCallback(this.space, give, this.form, this.pointers, `the fake of ${this.real.name}()`)(...raw);
    this.#run = run;
    try {
      return answer((...given) => {
        run.args = this.form.parameters.map(({ form }, index) => this.#cross(given[index], form));
        const value = this.implementation(...run.args.map(({ seen }) => seen));
        return backInC(
          value,
          run.results.findLast(({ seen }) => seen === value) ?? run.args.find(({ seen }) => seen === value),
        );
      });
    } catch (error) {
      if (run.hasLostProcess) throw error;
      this.space.operate('failCall', () => {
        throw error;
      });
      const done = run.results.at(-1);
      return answer((...given) => (done ? done.inC : this.real.call(given)));
    } finally {
      this.#run = outer;
    }
  };

  get original(): DeclaredFunction {
    const { real, form } = this;
    return {
      ...real,
      form,
      call: (args, activity) => {
        const run = this.#run;
        const sent = args.map((value, index) => backInC(value, run?.args[index]));
        try {
          const result = this.#cross(real.call(sent, activity), form.result);
          run?.results.push(result);
          return result.seen;
        } catch (error) {
          if (run && error instanceof NativeCallError) run.hasLostProcess = true;
          throw error;
        }
      },
      callAsync: async (args, activity) =>
        this.#cross(await real.callAsync(args, activity), form.result).seen,
    };
  }

  #cross(inC: unknown, form: Form): Crossing {
    const unit = form.kind === 'pointer' && typeof inC === 'bigint' ? form.textUnit : 0;
    const [text] = unit ? this.space.operate('readTexts', [[Number(inC), unit]]) : [];
    return { inC, seen: text ?? inC };
  }
}

function backInC(value: unknown, crossing: Crossing | undefined): unknown {
  return typeof value === 'string' && value === crossing?.seen ? crossing.inC : value;
}
