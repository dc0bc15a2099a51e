import assert from 'node:assert/strict';
import { ussdFlow } from 'express-ussd';

const done = { end: 'Done' };
const asks = (fields) => ({ text: 'A?', next: 'done', ...fields });
const list = () => ['Row'];

describe('constructing each kind of screen', () => {
  for (const [a, error, more, options] of [
    [asks({ choices: [''] }), /"a".*blank label/],
    [asks({ choices: [{ label: ' ' }] }), /"a".*blank label/],
    [asks({ twice: true }), /"twice", which is for a secret/],
    [asks({ choices: ['B'], list }), /both "choices" and "list"/],
    [asks({ otherAnswers: true }), /"otherAnswers", which needs choices/],
    [asks({ list, multiple: true }), /"multiple", which needs "choices"/],
    [asks({ choices: [{ label: 'B', next: 'done' }], multiple: true }), /without a next or an action/],
    [asks({ list, otherAnswers: true, next: undefined }), /needs a "next" of its own/],
    [asks({ parse: {} }), /"parse" must be a function or a Standard Schema/],
    [asks({ clears: 'to' }), /"clears" must be a list of names/],
    [asks({ clears: ['cookie'] }), /"clears" must be a name other than/],
    [{ next: 'nowhere' }, /unknown screen "nowhere"/],
    [{ next: 'done', saveAs: 'to' }, /"text"/],
    [{ next: 'b' }, /routes in a circle: a, b, a/, { b: { next: 'a' } }],
    [{ next: 'b' }, /screen "b" must be an object/, { b: null }],
    [{ end: 'A', after: 'later' }, /"after" must be a function/],
    [done, /"exitKey" must differ/, {}, { exitKey: '0' }],
  ]) {
    it(`refuses with ${error}`, () => {
      const build = () => ussdFlow({ start: 'a', screens: { a, done, ...more }, ...options });
      assert.throws(build, { name: 'TypeError', message: error });
    });
  }
});

describe('analysing each kind of screen', () => {
  const worded = (req) => (req.session.language === 'sw' ? 'x'.repeat(150) : 'Short');
  const flow = ussdFlow({
    start: 'entry',
    exitKey: '9',
    screens: {
      entry: { next: assert.fail, leadsTo: ['via'] },
      via: { next: 'rows' },
      rows: { text: 'Row?', list: (req) => Array(13).fill(worded(req)), next: 'other' },
      other: { text: worded, choices: [{ label: 'All', next: 'many' }], otherAnswers: true, next: 'pin' },
      many: { text: 'x'.repeat(140), choices: ['A'], multiple: true, next: 'done' },
      pin: { text: 'PIN?', secret: true, twice: true, leadsTo: ['locked'], next: 'done' },
      locked: { end: 'Locked', after: assert.fail },
      done,
      stray: { next: assert.fail },
    },
  });
  const ways = '\n0. Back\n00. Home\n9. Exit'.length;
  const many = { screen: 'many', length: 140 + '\n1. A'.length + ways, limit: 160 };

  it('checks without running anything', () => {
    assert.deepEqual(flow.check(), { unreachable: ['stray'], undeclared: ['stray'], paged: [many] });
  });

  it('measures computed texts, and one row of a list, for each request', async () => {
    const { paged } = await flow.check({ requests: [{}, { session: { language: 'sw' } }] });
    assert.deepEqual(paged, [
      many,
      {
        screen: 'rows',
        length: 150 + 'Row?\n1. \n98. More\n97. Previous'.length + ways,
        limit: 160,
        request: 1,
      },
      { screen: 'other', length: 150 + '\n1. All'.length + ways, limit: 160, request: 1 },
    ]);
  });

  it('names the screen that a sample request is too poor for', async () => {
    const poor = ussdFlow({ start: 'a', screens: { a: { end: (req) => req.session.user.name } } });
    await assert.rejects(poor.check({ requests: [{}] }), /"a" cannot be made for a sample request/);
    assert.throws(() => poor.check({ requests: {} }), /"requests" must be a list/);
  });

  it('draws them', () => {
    assert.deepEqual(flow.toMermaid().split('\n  ').slice(1), [
      ...['s0{"entry"}', 's0 -.-> s1', 's1{"via"}', 's1 --> s2', 's2["rows"]', 's2 --> s3'],
      ...['s3["other"]', 's3 -->|"1. All"| s4', 's3 --> s5', 's4["many"]', 's4 -->|"1. A"| s7'],
      ...['s5{{"pin"}}', 's5 --> s7', 's5 -.-> s6', 's6(["locked"])', 's7(["done"])'],
      ...['s8{"stray"}', 's8 -.-> s8x(("?"))'],
    ]);
  });
});
