import assert from 'node:assert/strict';
import { ABORT, BEGIN, begin, CALLER, CONTINUE, field, pdu, scripted } from '../../support/cuap.mjs';
import { counter } from '../../support/rig.mjs';

const DIALLED = '*142*1*08012345678*500#';
const hop = (code, scheme, content, command = BEGIN) =>
  pdu(command, { sender: 5 }, [0x20, 1], field(CALLER, 21), code, [scheme], content);

async function assertSkipped(dialect, frames) {
  const { centre, hops, skipped } = await scripted(counter, { dialect });
  for (const frame of frames) assert.equal((await centre.ask(frame)).command, ABORT, frame.toString('hex'));
  assert.deepEqual([hops, skipped.length], [[], frames.length]);
  for (const { message } of skipped) assert.match(message, /^\D*option dialect$/);
}

async function assertServed(dialect, frames) {
  const { centre, hops } = await scripted(counter, { dialect });
  for (const frame of frames)
    assert.equal((await centre.ask(frame)).command, CONTINUE, frame.toString('hex'));
  assert.deepEqual(
    hops.map(({ dialled }) => dialled),
    frames.map(() => DIALLED),
  );
}

describe('a CUAP hop that is long enough for either dialect', () => {
  const uapBegins = [0x0f, 0x44, 0x01, 0].flatMap((scheme) =>
    ['*142', '*14\0'].map((code) => hop(code, scheme, DIALLED)),
  );
  uapBegins.push(hop('*142', 0x48, Buffer.from(DIALLED, 'utf16le').swap16()));
  const cuapBegins = [0x0f, 0x44, 0x01, 0, 0x31].flatMap((scheme) =>
    ['*142', '*142*1*080', '*14\0\x0f*1\0\xff'].map((code) => hop(field(code, 21), scheme, DIALLED)),
  );

  it('is skipped when uap meets cuap', () =>
    assertSkipped('cuap', [
      ...uapBegins,
      hop('*142', 0x0f, field('*142#', 182)),
      hop('*142', 0x0f, '*142*1*080123456D8*500#'),
      hop('\0X\0o', 0x0f, 'An answer of some length', CONTINUE),
    ]));

  it('is skipped when cuap meets uap', () => assertSkipped('uap', [...cuapBegins, begin(5, '')]));

  it('is served whole in its own dialect, whatever its scheme or padding', async () => {
    await assertServed('cuap', cuapBegins);
    await assertServed('uap', uapBegins);
  });
});
