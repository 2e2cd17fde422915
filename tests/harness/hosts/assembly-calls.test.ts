// The judge is Main of Report.cs, which makes the same calls in C#.
import { copyFileSync } from 'node:fs';
import path from 'node:path';
import { capture, captureAsync, loadAssembly, runProgram } from 'jest-native-console';
import { runMain, runtime } from '../../support/dotnet';
import { describeWith, fixture, isLinux, scratchFolder, thrownBy } from '../../support/fixtures';

const REPORT = fixture('assemblies/Report.dll');
const load = (options, file = REPORT) => loadAssembly(file, { runtime, ...options });

describeWith('dotnet', 'a solution of two projects', () => {
  const assembly = load({ culture: 'invariant', debugOutput: 'stdout' });
  const { type } = assembly;
  const [Printer, Options, Console] = ['Acme.Cli.Printer', 'Acme.Cli.Options', 'System.Console'].map((name) =>
    type(name),
  );
  const { call } = Printer;
  const write = (value) => Console.call('Write', value);
  const time = new Date('1969-07-20T20:17:40.123Z');
  const dictionary = () => type('System.Collections.Generic.Dictionary<string, int>').create({ a: 1, b: 2 });

  const CASES = {
    TextWriter: () => call('To', Console.call('Out')),
    DateTime: () => call('When', time),
    DateTimeOffset: () => call('Stamp', time),
    TimeSpan: () => call('Took', type('System.TimeSpan').call('FromSeconds', 90)),
    Guid: () => call('Id', type('System.Guid').call('Parse', '00112233-4455-6677-8899-aabbccddeeff')),
    CancellationToken: () => call('Need', type('System.Threading.CancellationToken').create(true)),
    dictionary: () => call('Pairs', { tea: 1.5, cake: 3 }),
    Map: () => call('Ranks', new Map().set(2, 'Bold').set(1, 'None')),
    options: () => call('Table', { Style: 'Bold', Margin: { Left: 2 }, Columns: ['a', 'b'] }),
    constructors: () => ['a', 1].map((second) => call('Pick', { Width: 1 }, second)),
    flags: () => call('Styled', 'Bold, Underline'),
    overloads: () => ['Bold', 'Bold, Underline'].map((text) => call('Either', text)),
    narrower() {
      const list = type('System.Collections.Generic.List<int>').create();
      for (const items of [[1], list, call('Count', 0), null]) call('Items', items);
    },
    decimal() {
      for (const price of ['-12.50', '12345678901234567.891']) call('Price', price);
      call('Label', '12.50');
    },
    reference: () => call('Show', type('Acme.Core.Order').create('7')),
    generic: () =>
      type('Acme.Core.Shelf<System.Collections.Generic.Dictionary<string, Acme.Core.Order[]>>.Slot<int?>')
        .create()
        .call('Show'),
    framework: () =>
      write(type('System.Text.RegularExpressions.Regex').create('e+').call('Replace', 'tree', 'ay')),
    fields() {
      call('Table', Options.call('Default'));
      Options.call('Title', 'set');
      write(Options.call('Title') + Options.call('Widest') + type('Acme.Core.Order').create('8').call('Id'));
    },
    interfaces() {
      const greeter = call('Greeter');
      greeter.call('Greet');
      write(greeter.call('Name'));
      greeter.call('IHost.Welcome');
      greeter.call('Acme.Core.IDoorman.Welcome');
    },
    iterator() {
      for (const number of call('Count', 0)) {
        write(number);
        if (number === 2) break;
      }
    },
    enumerator() {
      const steps = call('Count', 0).call('GetEnumerator');
      steps.call('MoveNext');
      write(steps.call('Current'));
      steps.call('Dispose');
    },
    collection: () => [...dictionary()].map((pair) => write(pair.call('Key'))),
    traces: () => call('Log'),
  };

  describe('prints what C# prints', () => {
    let judged;
    beforeAll(async () => {
      // Where no host for a program is built, Main runs in a helper of its own, and may have no name to trace under.
      const { stdout } =
        isLinux && runtime
          ? await runMain(runtime, REPORT)
          : capture(() => load().type('Acme.Cli.Judge').call('Main'), {
              redact: [[/(?<=a |\n) (?=Warning|Error)/g, 'Report ']],
            });
      judged = Object.fromEntries([...stdout.matchAll(/##(\w+):([^#]+)/g)].map((match) => match.slice(1)));
      expect(Object.keys(judged)).toEqual(Object.keys(CASES));
    });

    test.each(Object.keys(CASES))('for %s', (name) => {
      expect(CASES[name]).toPrint(judged[name]);
    });
  });

  test('an exception ends a walk, with the output so far', () => {
    expect(thrownBy(() => capture(() => [...call('Count', 2)]))).toMatchObject({
      managedMessage: 'out of numbers',
      output: { stdout: '<1>done' },
    });
  });

  if (runtime)
    test("a walk takes the class's own enumerator, as foreach does", () => {
      // As an IEnumerable, this class gives objects of JProperty.
      const JObject = load({}, fixture('published/newtonsoft/Newtonsoft.Json.dll')).type(
        'Newtonsoft.Json.Linq.JObject',
      );
      expect([...JObject.call('Parse', '{ "a": 1, "b": 2 }')].map((pair) => pair.call('Key'))).toEqual([
        'a',
        'b',
      ]);
    });

  test('a sequence equals only itself, and is not walked to be compared or shown', () => {
    const [one, other] = [call('Count', 3), call('Count', 3)];
    expect(() => {
      expect(one).toEqual(one);
      expect(one).not.toEqual(other);
      expect(one).toMatchObject({ typeName: other.typeName });
      expect(() => expect(one).toBe(other)).toThrow('typeName');
    }).toPrintNothing();
    expect(Reflect.ownKeys({ ...one })).toEqual(['typeName', 'call', 'callAsync']);
    expect(Symbol.iterator in Options.create()).toBe(false);
  });

  test('a type is found in a part of the framework that nothing refers to', () => {
    expect(type('System.Text.Json.JsonEncodedText').call('Encode', 'tea').call('ToString')).toBe('tea');
  });

  const loop = { Width: {} };
  loop.Width = loop;
  test.each([
    [
      () => call('Styled', 'Bold, Undreline'),
      "argument 1 does not fit `style`: 'Undreline' is no member of Acme.Cli.Style, which has None, Bold, Underline",
    ],
    [
      () => call('Pick', {}, true),
      /argument 2 does not fit `count`: true is no int[^]*`name`: true is no string/,
    ],
    [() => call('Took', 2), "2 is no System.TimeSpan; get one through assembly.type('System.TimeSpan')"],
    [() => call('Took', Options.create()), 'takes [ Acme.Cli.Options ].'],
    [() => call('Price', '12,50'), "'12,50' is no decimal"],
    [() => call('Table', { Width: undefined }), 'Pass null, or leave out the argument or property.'],
    [() => call('Took'), 'no argument is given for `time`'],
    [() => call('Greeter', 1), 'argument 1 has no parameter'],
    [
      () => call('Table', { Area: 1 }),
      "Acme.Cli.Options has no 'Area' to set, only Width, Style, Columns, Margin",
    ],
    [() => call('Table', { Columns: ['a', 1] }), "at 'Columns': at index 1: 1 is no string"],
    [() => call('Took', {}), 'a plain object is no System.TimeSpan'],
    [
      () => call('Show', { Id: '7' }),
      "a plain object is no Acme.Core.Order; get one through assembly.type('Acme.Core.Order')",
    ],
    [() => call('Ranks', { 1: 'Bold' }), /Map.*'1' is no int/],
    [() => call('When', new Date(NaN)), 'A Date must be valid'],
    [() => call('Table', loop), 'It holds itself'],
    [() => call('Generic', 1), 'generic methods cannot be called'],
    [() => call('Each', () => undefined), 'delegates are not supported'],
    [() => dictionary().call('Item', 5), '5 is no string'],
    [
      () => call('Greeter').call('Welcome'),
      /by one of these names:\s+Acme\.Core\.IHost\.Welcome\s+Acme\.Core\.IDoorman\.Welcome/,
    ],
    [() => Options.call('Default', null), 'Cannot set the field Acme.Cli.Options.Default: it is read-only'],
    [() => Options.call('Title', 1), 'Cannot set the field Acme.Cli.Options.Title: 1 is no string'],
    [() => Options.call('Defualt'), /Did you mean:\s+Default/],
    [() => Options.call('Margin'), 'is not static'],
    [() => type('List<int>'), /Did you mean:\s+System\.Collections\.Generic\.List<T>/],
    [() => type('Acme.Core.Shelf<Order>'), /no public type 'Order'.*Did you mean:\s+Acme\.Core\.Order/],
    [() => type('Acme.Core.Shelf<int'), 'is no name of a type'],
    [() => type('Acme.Cli.Porter'), 'no public type'],
  ])('a refusal gives its cause (case %#)', (action, message) => {
    expect(action).toThrow(message);
  });

  test('a missing project is named', () => {
    const alone = path.join(scratchFolder(), 'Report.dll');
    copyFileSync(REPORT, alone);
    expect(() => load({}, alone).type('Acme.Core.Order')).toThrow('Core.dll is neither');
  });

  test('traces go to the stream that is asked for, or nowhere', () => {
    const log = (options) => capture(() => load(options).type('Acme.Cli.Printer').call('Log'));
    expect(log({ debugOutput: 'stderr' })).toMatchObject({
      stdout: 'a b ',
      stderr: 'Report Warning: 0 : low disk\nReport Error: 0 : 0 left\nZoë: 3 rows read\n',
    });
    expect(log()).toMatchObject({ stdout: 'a b ', stderr: '' });
  });

  test('a failure gives no advice on what the runtime itself imports', () => {
    const { message } = thrownBy(() => expect(() => call('Log')).toPrintNothing());
    expect(message).toContain('low disk');
    expect(message).not.toContain('imports');
  });

  describe('a culture', () => {
    const env = { LC_ALL: 'fr_FR.UTF-8' };
    const hasCultures =
      type('System.Globalization.CultureInfo').call('GetCultures', 'AllCultures').length > 1;
    // .NET Core 3.1 cannot use the ICU of a current Linux.
    const withIcu = hasCultures || (process.env.CI && process.env.DOTNET_RELEASE !== '3') ? test : test.skip;

    withIcu('holds on every thread, whatever the system has (it needs libicu)', async () => {
      const German = load({ culture: 'de-DE', env }).type('Acme.Cli.Printer');
      const text = '1.234,50 Februar de-DE';
      expect(() => German.call('Money', 1234.5)).toPrint(text);
      expect(() => German.call('MoneyOnThread', 1234.5)).toPrint(text);
      expect(await captureAsync(() => German.callAsync('Money', 1234.5))).toPrint(text);
      expect(() => call('Money', 1234.5)).toPrint('1,234.50 February ');
    });

    withIcu('is never made up (it needs libicu)', () => {
      expect(() => load({ culture: 'de-XY' })).toThrow(
        /`culture` is 'de-XY', which this runtime does not have/,
      );
    });

    test('is refused in invariant mode', () => {
      expect(() => load({ culture: 'de-DE', env: { DOTNET_SYSTEM_GLOBALIZATION_INVARIANT: '1' } })).toThrow(
        'invariant mode',
      );
    });
  });

  test('runProgram says how to run a console application', async () => {
    await expect(runProgram(REPORT)).rejects.toThrow(
      /it is a \.NET assembly.*runProgram\('dotnet', \['.*Report\.dll'\]\)/,
    );
  });
});
