import assert from 'node:assert/strict';
import { readXml, wellFormedRoot } from '../../../dist/lib/wire/xml.js';

const read = (text) => wellFormedRoot(readXml(text));

describe('reading XML', () => {
  it('gives children by local name, with entities and CDATA resolved', () => {
    const root = read(
      '<p:A xmlns:p="u">\n <p:B> &lt;&#49;<!-- c --><![CDATA[&amp;]]></p:B> <c/><d><e>1</e></d></p:A>',
    );
    assert.deepEqual([root.name, root.fields.text('b'), root.fields.text('C')], ['a', ' <1&amp;', '']);
    assert.deepEqual([root.child('D').child('e').text, root.find('e')], ['1', undefined]);
    assert.throws(() => root.fields.text('d'), /"d" must be a single/);
    assert.throws(() => root.child('f'), /"f" is missing/);
    assert.throws(() => read('<a><b/><p:B/></a>').child('b'), /"b" is given more than once/);
  });

  it('gives attributes by local name, without namespace declarations', () => {
    const { attributes } = read('<a xmlns="u" xmlns:p="v" p:id="1" type="2" p:type="3"/>');
    assert.deepEqual(Object.fromEntries(attributes.entries), { id: '1', type: '2', 'p:type': '3' });
  });

  it('refuses a DOCTYPE, a second root and other text', () => {
    assert.throws(() => read('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), /DOCTYPE/);
    assert.throws(() => read('<a/><a/>'), /not well-formed/);
    assert.throws(() => read('a=1'), /not XML/);
  });

  it('quotes no unescaped input in a fault', () => {
    for (const text of ['<a><secret>', '<a>&secret;</a>', '<a/></secret>']) {
      assert.match(readXml(text).problem, /not well-formed/);
      assert.doesNotMatch(readXml(text).problem, /secret/);
    }
  });

  it('reads on past a fault, but not through junk', () => {
    const names = (faults) =>
      readXml(`<a><b>${'&x;'.repeat(faults)}</b><c/></a>`).root.children.map(({ name }) => name);
    assert.deepEqual([names(1), names(1000)], [['b', 'c'], ['b']]);
  });
});
