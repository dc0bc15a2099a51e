import assert from 'node:assert/strict';
import { startNode } from '../../support/processes.mjs';

describe('charsets', () => {
  it('load iconv-lite only when a text needs it', async () => {
    const script = `
      const { decodeBody } = require('./dist/lib/wire/charset.js');
      const { decodeContent, encodeContent } = require('./dist/lib/cuap/content.js');
      const loaded = () => require.resolve('iconv-lite') in require.cache;
      decodeBody(Buffer.from('é'), 'utf-8');
      decodeContent(0x0f, encodeContent('Hi', 'gbk').content, 'gbk');
      console.log([loaded(), decodeBody(Buffer.of(0xe9)), loaded()].join());`;
    const run = startNode(['-e', script]);
    assert.equal(await run.exited, 0, run.output);
    assert.equal(run.output, 'false,é,true\n');
  });
});
