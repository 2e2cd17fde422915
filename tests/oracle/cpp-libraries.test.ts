// Each title names the case of the library's own suite that it follows: yaml-cpp's load_node_test.cpp, tinyxml2's xmltest.cpp.
import { judged } from '../support/cpp-judge';
import { describeWith, isLinux } from '../support/fixtures';

function yamlTests() {
  const { lib, judge, load, read, at, item, text, int, intOr, double, ints, ...node } = judged(
    'libyaml-cpp.so',
    '#include <yaml-cpp/yaml.h>\nusing YAML::Node;',
    {
      load: '[](const std::string &text) { return YAML::Load(text); }',
      read: '[](std::istream &from) { return YAML::Load(from); }',
      at: '[](const Node &node, const std::string &key) { return node[key]; }',
      item: '[](const Node &node, int index) { return node[index]; }',
      text: '[](const Node &node) { return node.as<std::string>(); }',
      int: '[](const Node &node) { return node.as<int>(); }',
      intOr: '[](const Node &node, int fallback) { return node.as<int>(fallback); }',
      double: '[](const Node &node) { return node.as<double>(); }',
      ints: '[](const Node &node) { return node.as<std::vector<int>>(); }',
      insert: '&Node::force_insert<std::string, int>',
      reset: '&Node::reset',
      clone: 'YAML::Clone',
      is: '&Node::is',
      isNull: '&Node::IsNull',
      size: '&Node::size',
      tag: '&Node::Tag',
      style: '&Node::Style',
      print: '[](std::ostream &to, const Node &node) { to << node; }',
    },
    ['read'],
  );

  test('FallbackValues', () => {
    const map = load('tea: 4');
    expect([intOr(at(map, 'tea'), 9), intOr(at(map, 'jam'), 9)]).toEqual([4, 9]);
  });
  test('NumericConversion', () => {
    expect([double(load('2.25')), int(load('0x20')), int(load('017'))]).toEqual([2.25, 32, 15]);
    expect(() => int(load('2.25'))).toThrow('YAML::TypedBadConversion<int>');
  });
  test('IterateSequence', () => {
    expect(ints(read('[2, 4, 8]'))).toEqual([2, 4, 8]);
  });
  test('CloneScalar', () => {
    const original = load('!drink tea');
    const copy = node.clone(original);
    expect([node.is(copy, original), text(copy), node.tag(copy)]).toEqual([false, 'tea', '!drink']);
  });
  test('CloneAlias', () => {
    const copy = node.clone(load('&loop [*loop]'));
    expect([node.size(copy), node.is(item(copy, 0), copy)]).toEqual([1, true]);
  });
  test('ForceInsertIntoMap', () => {
    const map = load('tea: 1');
    node.insert(map, 'tea', 2);
    expect(() => node.print(lib.stdout, map)).toPrint('tea: 1\ntea: 2');
  });
  test('ResetNode', () => {
    const [empty, list] = [load(''), load('[1]')];
    node.reset(empty, list);
    expect([node.isNull(empty), node.is(empty, list)]).toEqual([false, true]);
  });
  test('ParseNodeStyle', () => {
    expect([node.style(load('- a')), node.style(load('[a]'))]).toEqual([1, 2]);
  });
  test('IncompleteJson', () => {
    for (const json of ['{"key"', '{"key":', '{"key":"value"'])
      expect(() => load(json)).toThrow(/YAML::ParserException.*end of map flow not found/);
  });
  test('SpecialFlow', () => {
    expect(() => node.print(lib.stdout, load('[k:]'))).toPrint('[{k: ~}]');
    expect(() => node.print(lib.stdout, load('{k:,}'))).toPrint('{k: ~}');
  });
  test('IncorrectFlow', () => {
    for (const flow of ['{:]', '[:}']) expect(() => load(flow)).toThrow('illegal flow end');
  });
  test('LoadTildeAsNull', () => {
    expect(node.isNull(load('~'))).toBe(true);
  });
  test('a C++ program that makes the same calls gets the same', judge);
}

function xmlTests() {
  const { judge, create, parse, root, child, text, attribute, ...xml } = judged(
    'libtinyxml2.so',
    '#include <tinyxml2.h>\nusing namespace tinyxml2;',
    {
      create: '[](bool entities, int spaces) { return XMLDocument(entities, Whitespace(spaces)); }',
      parse:
        '[](XMLDocument &document, const char *text) { document.Parse(text); return document.RootElement(); }',
      root: '[](XMLDocument &document) { return document.RootElement(); }',
      child: '[](XMLNode &node, const char *name) { return node.FirstChildElement(name); }',
      attribute: '[](XMLElement &element, const char *name) { return element.Attribute(name); }',
      setAttribute:
        '[](XMLElement &element, const char *name, int value) { element.SetAttribute(name, value); }',
      setText: '[](XMLElement &element, const char *text) { element.SetText(text); }',
      print: '[](const XMLDocument &document) { document.Print(); }',
      text: '&XMLElement::GetText',
      double: '&XMLElement::DoubleText',
      error: '&XMLDocument::ErrorName',
      element: '&XMLDocument::NewElement',
      clear: '&XMLDocument::Clear',
      append: '&XMLNode::InsertEndChild',
      isEmpty: '&XMLNode::NoChildren',
    },
  );
  let document;
  beforeEach(() => void (document = create(true, 0)));

  test('Programmatic DOM', () => {
    xml.append(xml.append(document, xml.element(document, 'shelf')), xml.element(document, 'jar'));
    expect(() => xml.print(document)).toPrint('<shelf>\n    <jar/>\n</shelf>\n');
  });
  test('Bad XML', () => {
    expect([parse(document, '<a b c></a>'), xml.error(document)]).toEqual([
      null,
      'XML_ERROR_PARSING_ATTRIBUTE',
    ]);
  });
  test('Attribute round trip', () => {
    xml.setAttribute(parse(document, '<jar/>'), 'size', -3);
    expect([attribute(root(document), 'size'), attribute(root(document), 'lid')]).toEqual(['-3', null]);
  });
  test('UTF-8', () => {
    expect(attribute(child(parse(document, '<a><чай сорт="мята"/></a>'), 'чай'), 'сорт')).toBe('мята');
  });
  test('GetText()', () => {
    expect([text(parse(document, '<a>x  y</a>')), text(parse(document, '<a><b/></a>'))]).toEqual([
      'x  y',
      null,
    ]);
  });
  test('SetText()', () => {
    xml.setText(parse(document, '<a/>'), '<b>');
    expect(() => xml.print(document)).toPrint('<a>&lt;b&gt;</a>\n');
  });
  test('CDATA parse', () => {
    expect(text(parse(document, '<a><![CDATA[1 < 2\n& 3]]></a>'))).toBe('1 < 2\n& 3');
  });
  test('No entity parsing', () => {
    expect(text(parse(create(false, 0), '<a>&quot;tea&quot;</a>'))).toBe('&quot;tea&quot;');
  });
  test('QueryDoubleText', () => {
    expect(xml.double(child(parse(document, '<p><x>0.75</x></p>'), 'x'), 0)).toBe(0.75);
  });
  test("Document Clear()'s", () => {
    parse(document, '<a/>');
    xml.clear(document);
    expect(xml.isEmpty(document)).toBe(true);
  });
  test('Whitespace collapse', () => {
    expect(text(parse(create(true, 1), '<a> green \n  tea </a>'))).toBe('green tea');
  });
  test('Insertion with Removal', () => {
    const top = parse(document, '<r><a><x/></a></r>');
    xml.append(top, child(child(top, 'a'), 'x'));
    expect(() => xml.print(document)).toPrint('<r>\n    <a/>\n    <x/>\n</r>\n');
  });
  test('a C++ program that makes the same calls gets the same', judge);
}

if (!isLinux) test.skip('published C++ libraries (they come from Debian)', () => undefined);
else {
  describeWith('cpp-libraries', 'yaml-cpp', yamlTests);
  describeWith('cpp-libraries', 'tinyxml2', xmlTests);
}
