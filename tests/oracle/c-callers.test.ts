// Two libraries whose interfaces were made for C callers, used as their manuals use them, from their headers alone.
import { capture, loadLibrary } from 'jest-native-console';
import { describeWith, isLinux, MODES } from '../support/fixtures';

const suite = (title, body) =>
  isLinux
    ? describeWith('parsers', title, () => describe.each(MODES)('%s', (_mode, options) => body(options)))
    : test.skip(`${title} is installed only on Linux`, () => undefined);

suite('expat', (options) => {
  const lib = loadLibrary('libexpat.so.1', options);
  const c = lib.include('expat.h', { pointers: true });
  const handler = (type, callback) => lib.register(callback, type, { pointers: true });
  const parse = (text, isFinal = 1) => c.XML_Parse(parser, text, Buffer.byteLength(text), isFinal);
  let parser, seen;
  const collectText = () =>
    c.XML_SetCharacterDataHandler(
      parser,
      handler('XML_CharacterDataHandler', (_data, text, length) => seen.push(lib.text(text, length))),
    );
  const onStart = (callback) =>
    c.XML_SetStartElementHandler(parser, handler('XML_StartElementHandler', callback));
  beforeEach(() => ([parser, seen] = [c.XML_ParserCreate(null), []]));
  afterEach(() => c.XML_ParserFree(parser));

  test('its version is a struct and a string', () => {
    const { major, minor, micro } = c.XML_ExpatVersionInfo();
    expect(lib.text(c.XML_ExpatVersion())).toBe(`expat_${major}.${minor}.${micro}`);
  });

  test('attributes are a list that ends with NULL', () => {
    onStart((_data, name, attributes) => seen.push(lib.text(name), lib.decode(attributes, 'char *', -1)));
    parse('<pear ripe="yes" sort="é"/>');
    expect(seen).toEqual(['pear', ['ripe', 'yes', 'sort', 'é']]);
  });

  test('character data has a length and no terminator', () => {
    collectText();
    parse('<a>one<b/>two</a>');
    expect(seen).toEqual(['one', 'two']);
  });

  test('user data comes back to the handlers', () => {
    const count = lib.new('int');
    c.XML_SetUserData(parser, count);
    onStart((data) => lib.cast(data, 'int *')[0]++);
    parse('<a><b/><b/></a>');
    expect(count[0]).toBe(3);
  });

  test('XML_GetUserData is a macro', () => {
    const glue = lib.compile(
      '#include <expat.h>\nstatic int *data(XML_Parser p) { return XML_GetUserData(p); }',
      { pointers: true },
    );
    c.XML_SetUserData(parser, lib.new('int', 5));
    expect(glue.data(parser)[0]).toBe(5);
  });

  test('the parser may be the argument of its handlers', () => {
    c.XML_UseParserAsHandlerArg(parser);
    onStart((data) => seen.push(lib.cast(data, 'XML_Parser')));
    parse('<a/>');
    expect(seen).toEqual([parser]);
  });

  test('an error has a code, a text and a place', () => {
    expect(parse('<a>\n</b>')).toBe(c.XML_STATUS_ERROR);
    const code = c.XML_GetErrorCode(parser);
    expect([code, lib.text(c.XML_ErrorString(code)), c.XML_GetCurrentLineNumber(parser)]).toEqual([
      c.XML_ERROR_TAG_MISMATCH,
      'mismatched tag',
      2,
    ]);
  });

  test("input is written into the parser's own buffer", () => {
    collectText();
    lib.encode(c.XML_GetBuffer(parser, 16), 'char[16]', '<a>filled</a>');
    expect([c.XML_ParseBuffer(parser, 13, 1), seen]).toEqual([c.XML_STATUS_OK, ['filled']]);
  });

  test('a handler suspends it, and its status is a struct to fill', () => {
    onStart(() => c.XML_StopParser(parser, c.XML_TRUE));
    const status = lib.new('XML_ParsingStatus');
    expect(parse('<a>text</a>')).toBe(c.XML_STATUS_SUSPENDED);
    c.XML_GetParsingStatus(parser, status);
    expect([status.parsing, c.XML_ResumeParser(parser)]).toEqual([c.XML_SUSPENDED, c.XML_STATUS_OK]);
  });

  test('a handler fills in the table of an unknown encoding', () => {
    const describeEncoding = (_data, _name, encoding) => {
      encoding.map = Array.from({ length: 256 }, (_, byte) => (byte < 128 ? byte : 0x3b1 + byte - 128));
      return c.XML_STATUS_OK;
    };
    c.XML_SetUnknownEncodingHandler(parser, handler('XML_UnknownEncodingHandler', describeEncoding), null);
    collectText();
    const bytes = Buffer.from('<?xml version="1.0" encoding="mine"?><a>\x80\x81</a>', 'latin1');
    c.XML_Parse(parser, bytes, bytes.length, 1);
    expect(seen.join('')).toBe('αβ');
  });

  test('a content model is a tree that the handler frees', () => {
    const describeModel = (_data, _name, model) => {
      for (let index = 0; index < model.numchildren; index++)
        seen.push([lib.text(model.children[index].name), model.children[index].quant]);
      c.XML_FreeContentModel(parser, model);
    };
    c.XML_SetElementDeclHandler(parser, handler('XML_ElementDeclHandler', describeModel));
    parse('<!DOCTYPE a [<!ELEMENT a (b, c*)>]><a/>');
    expect(seen).toEqual([
      ['b', c.XML_CQUANT_NONE],
      ['c', c.XML_CQUANT_REP],
    ]);
  });

  test('an allocator is a struct of functions', () => {
    const libc = lib.include('stdlib.h', { pointers: true });
    const malloc = jest.fn((size) => libc.malloc(size));
    const functions = lib.new('XML_Memory_Handling_Suite', {
      malloc_fcn: malloc,
      realloc_fcn: libc.realloc,
      free_fcn: libc.free,
    });
    const own = c.XML_ParserCreate_MM(null, functions, null);
    expect(c.XML_Parse(own, '<a/>', 4, 1)).toBe(c.XML_STATUS_OK);
    c.XML_ParserFree(own);
    expect(malloc).toHaveBeenCalled();
  });
});

suite('libyaml', (options) => {
  const lib = loadLibrary('libyaml-0.so.2', options);
  const c = lib.include('yaml.h', { pointers: true });
  let parser, emitter, event, document;
  const read = (text) => c.yaml_parser_set_input_string(parser, text, Buffer.byteLength(text));
  const valueOf = ({ data: { scalar } }) => lib.text(scalar.value, scalar.length);
  const load = (text) => (
    read(text),
    c.yaml_parser_load(parser, document),
    c.yaml_document_get_root_node(document)
  );
  function events(describeEvent) {
    const all = [];
    while (c.yaml_parser_parse(parser, event) && event.type !== c.YAML_STREAM_END_EVENT) {
      all.push(describeEvent(event));
      c.yaml_event_delete(event);
    }
    return all.filter((each) => each !== false);
  }
  const scalars = () => events((each) => each.type === c.YAML_SCALAR_EVENT && valueOf(each));
  function emit(text, version = null) {
    const steps = [
      () => c.yaml_stream_start_event_initialize(event, c.YAML_UTF8_ENCODING),
      () => c.yaml_document_start_event_initialize(event, version, null, null, 1),
      () => c.yaml_sequence_start_event_initialize(event, null, null, 1, c.YAML_BLOCK_SEQUENCE_STYLE),
      () => c.yaml_scalar_event_initialize(event, null, null, text, -1, 1, 1, c.YAML_ANY_SCALAR_STYLE),
      () => c.yaml_sequence_end_event_initialize(event),
      () => c.yaml_document_end_event_initialize(event, 1),
      () => c.yaml_stream_end_event_initialize(event),
    ];
    expect(steps.every((step) => step() && c.yaml_emitter_emit(emitter, event))).toBe(true);
  }
  beforeEach(() => {
    [parser, emitter, event, document] = ['parser', 'emitter', 'event', 'document'].map((name) =>
      lib.new(`yaml_${name}_t`),
    );
    c.yaml_parser_initialize(parser);
    c.yaml_emitter_initialize(emitter);
  });
  afterEach(() => {
    c.yaml_parser_delete(parser);
    c.yaml_emitter_delete(emitter);
    c.yaml_document_delete(document);
  });

  test('its version comes through three pointers', () => {
    const parts = lib.new('int[3]');
    c.yaml_get_version(parts, lib.addressOf(parts, 1), lib.addressOf(parts, 2));
    expect([...parts].join('.')).toBe(lib.text(c.yaml_get_version_string()));
  });

  test('an event is a tagged union', () => {
    read('fruit: [pear, "a\\0b"]');
    expect(scalars()).toEqual(['fruit', 'pear', 'a\0b']);
  });

  test('an event has its place', () => {
    read('- a\n-  b');
    const placeOf = ({ type, start_mark: mark }) => type === c.YAML_SCALAR_EVENT && [mark.line, mark.column];
    expect(events(placeOf)).toEqual([
      [0, 2],
      [1, 3],
    ]);
  });

  test('tokens can be scanned', () => {
    const [token, types] = [lib.new('yaml_token_t'), []];
    read('[a]');
    do {
      c.yaml_parser_scan(parser, token);
      types.push(token.type);
      c.yaml_token_delete(token);
    } while (types.at(-1) !== c.YAML_STREAM_END_TOKEN);
    expect(types.slice(1, -1)).toEqual([
      c.YAML_FLOW_SEQUENCE_START_TOKEN,
      c.YAML_SCALAR_TOKEN,
      c.YAML_FLOW_SEQUENCE_END_TOKEN,
    ]);
  });

  test("an error is in the parser's members", () => {
    read('a: b\n c: d');
    scalars();
    expect([parser.error, lib.text(parser.problem), parser.problem_mark.line]).toEqual([
      c.YAML_SCANNER_ERROR,
      'mapping values are not allowed in this context',
      1,
    ]);
  });

  test('it reads a FILE *', () => {
    c.yaml_parser_set_input_file(parser, lib.openInput('from: file'));
    expect(scalars()).toEqual(['from', 'file']);
  });

  test('it reads through a handler that fills its buffer', () => {
    const pieces = ['[one, t', 'wo]'];
    const supply = (_data, buffer, _room, length) => {
      const piece = pieces.shift() ?? '';
      lib.encode(buffer, 'unsigned char', Buffer.from(piece), (length[0] = piece.length));
      return 1;
    };
    c.yaml_parser_set_input(parser, lib.register(supply, 'yaml_read_handler_t *', { pointers: true }), null);
    expect(scalars()).toEqual(['one', 'two']);
  });

  test("a mapping's pairs lie between two pointers", () => {
    const { start, top } = load('a: 1\nb: 2').data.mapping.pairs;
    const node = (index) => valueOf(c.yaml_document_get_node(document, index));
    expect([node(start[1].key), node(start[1].value), lib.addressOf(start, 2)]).toEqual(['b', '2', top]);
  });

  test('it writes into a buffer that it keeps', () => {
    const [buffer, length] = [lib.new('unsigned char[64]'), lib.new('size_t')];
    c.yaml_emitter_set_output_string(emitter, buffer, 64, length);
    emit('pear');
    expect(lib.text(buffer, length[0])).toBe('- pear\n');
  });

  test('it writes through a handler, with a directive that is a literal', () => {
    let text = '';
    const receive = (_data, buffer, length) => ((text += lib.text(buffer, length)), 1);
    c.yaml_emitter_set_output(
      emitter,
      lib.register(receive, 'yaml_write_handler_t *', { pointers: true }),
      null,
    );
    emit('plum', { major: 1, minor: 1 });
    expect(text).toBe('%YAML 1.1\n---\n- plum\n');
  });

  test('it prints to stdout, as a member tells it to', () => {
    c.yaml_emitter_set_output_file(emitter, lib.stdout);
    emitter.unicode = 1;
    expect(() => emit('é')).toPrint('- é\n');
  });

  test('a document that is changed in place is printed', () => {
    load('[a, b]').data.sequence.style = c.YAML_BLOCK_SEQUENCE_STYLE;
    c.yaml_emitter_set_output_file(emitter, lib.stdout);
    expect(capture(() => c.yaml_emitter_dump(emitter, document)).stdout).toBe('- a\n- b\n');
  });
});
