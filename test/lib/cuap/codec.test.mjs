import assert from 'node:assert/strict';
import fc from 'fast-check';
import { decodePdu, encodePdu, frameFormat } from '../../../dist/lib/cuap/codec.js';
import { decodeContent, encodeContent } from '../../../dist/lib/cuap/content.js';
import { Framer } from '../../../dist/lib/link/framer.js';
import { field, pdu, UNUSED } from '../../support/cuap.mjs';
import { SEEDED } from '../../support/util.mjs';

const FRAMINGS = ['big', 'little'].flatMap((byteOrder) =>
  ['cuap', 'uap'].map((dialect) => ({ byteOrder, dialect })),
);
const [BIG] = FRAMINGS;
const IDS = { status: 2018, sender: 0xe3004a10, receiver: 7 };
const content = Buffer.from('Hi');
const hop = { version: 0x25, opType: 3, msisdn: '80123', serviceCode: '*142', scheme: 0x0f, content };

/** Each PDU: its id, its fields, its body, and its length as the protocol's table gives it. */
function table({ byteOrder, dialect }) {
  const uap = dialect === 'uap';
  const u32 = (byte) => (byteOrder === 'big' ? [0, 0, 0, byte] : [byte, 0, 0, 0]);
  const [msisdn, origin, target] = ['80123', '*9', '*142'].map((text) => field(text, 21));
  const hopRow = [hop, [[0x25, 3], msisdn, field('*142', uap ? 4 : 21), [0x0f], content], uap ? 50 : 67];
  const bare = [{}, [], 20];
  return {
    Bind: [
      0x65,
      { systemId: 'elevenchars', password: 'pw', systemType: 'USSD', interfaceVersion: 0x10 },
      ['elevenchars', field('pw', 9), field('USSD', 13), u32(0x10)],
      57,
    ],
    BindResp: [0x67, { systemId: 'demo' }, [field('demo', 11)], 31],
    UnBind: [0x66, ...bare],
    UnBindResp: [0x68, ...bare],
    Shake: [0x83, ...bare],
    ShakeResp: [0x84, ...bare],
    Begin: [0x6f, ...hopRow],
    Continue: [0x70, ...hopRow],
    End: [0x71, ...hopRow],
    Abort: [0x72, ...bare],
    Switch: [
      0x74,
      { switchMode: 1, msisdn: '80123', ...(!uap && { originCode: '*9' }), serviceCode: '*142', content },
      [[1], msisdn, ...(uap ? ['*142'] : [origin, target]), content],
      uap ? 48 : 86,
    ],
    SwitchBegin: [
      0x77,
      { ...hop, originCode: '*9' },
      [[0x25, 3], msisdn, origin, target, [0x0f], content],
      88,
    ],
    ChargeInd: [
      0x75,
      { chargeRatio: 100, chargeType: 2, chargeSource: 'acct', chargeLocation: 1 },
      [u32(100), u32(2), field('acct', 21), [1]],
      50,
    ],
    ChargeIndResp: [0x76, ...bare],
  };
}

const word = fc.integer({ min: 0, max: UNUSED });

/** Any PDU of the table, with random values in its fields. */
const anyPdu = (framing) =>
  fc.oneof(
    ...Object.entries(table(framing)).map(([command, [, fields]]) => {
      const like = (value) => {
        if (typeof value === 'string') return fc.string({ maxLength: value.length });
        return typeof value === 'number' ? fc.nat(255) : fc.uint8Array({ maxLength: 182 }).map(Buffer.from);
      };
      const body = Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, like(value)]));
      const header = { command: fc.constant(command), status: word, senderId: word, receiverId: word };
      return fc.record({ ...header, ...body }, { noNullPrototype: true });
    }),
  );

function framesOf(chunks, framing) {
  const framer = new Framer(frameFormat(framing));
  const frames = [];
  for (const chunk of chunks) {
    framer.add(chunk);
    for (let frame; (frame = framer.next());) frames.push(frame);
  }
  return frames;
}

for (const framing of FRAMINGS) {
  describe(`the CUAP codec, ${framing.byteOrder}-endian ${framing.dialect}`, () => {
    it("reads and writes all 14 PDUs as the protocol's table has them", () => {
      const rows = Object.entries(table(framing));
      assert.equal(rows.length, 14);
      for (const [command, [id, fields, body, length]] of rows) {
        const bytes = pdu(id, IDS, ...body);
        if (framing.byteOrder === 'little') bytes.subarray(0, 20).swap32();
        const expected = { command, status: 2018, senderId: 0xe3004a10, receiverId: 7, ...fields };
        assert.equal(bytes.length, length, command);
        assert.deepEqual(decodePdu(bytes, framing), expected);
        assert.deepEqual(encodePdu(expected, framing), bytes);
      }
    });

    it('round-trips any PDUs, however the stream is split', () => {
      const property = fc.property(
        fc.array(anyPdu(framing), { maxLength: 6 }),
        fc.array(fc.nat(700)),
        (pdus, cuts) => {
          const stream = Buffer.concat(pdus.map((one) => encodePdu(one, framing)));
          const places = [0, ...cuts.sort((a, b) => a - b)];
          const chunks = places.map((place, index) => stream.subarray(place, places[index + 1]));
          assert.deepEqual(
            framesOf(chunks, framing).map((frame) => decodePdu(frame, framing)),
            pdus,
          );
        },
      );
      fc.assert(property, SEEDED);
    });

    it('meets random bytes with a coded error or a PDU', () => {
      const plausible = fc.tuple(
        fc.integer({ min: 0x60, max: 0x88 }),
        fc.uint8Array({ maxLength: 90, size: 'max' }),
      );
      const framed = plausible.map(([id, body]) => {
        const bytes = pdu(id, IDS, body);
        if (framing.byteOrder === 'little') bytes.subarray(0, 20).swap32();
        return bytes;
      });
      const property = fc.property(fc.oneof(fc.uint8Array().map(Buffer.from), framed), (bytes) => {
        for (const read of [() => framesOf([bytes], framing), () => decodePdu(bytes, framing)]) {
          try {
            read();
          } catch (error) {
            assert.equal(error.code, 'USSD_CUAP_BAD_PDU');
          }
        }
      });
      fc.assert(property, SEEDED);
    });
  });
}

describe('CUAP text', () => {
  it('is cut at the first NUL of a fixed field', () => {
    const bytes = pdu(0x70, IDS, [0x20, 3], field('801\0r\0\xfd', 21), field('\0X\xff', 21), [0x44], '5');
    const { msisdn, serviceCode } = decodePdu(bytes, BIG);
    assert.deepEqual([msisdn, serviceCode], ['801', '']);
  });

  it('is never written past its field', () => {
    assert.throws(() => encodePdu({ command: 'Bind', password: '0123456789' }, BIG), /password .* at most 9/);
  });

  it('is one plain byte a character in 7 bits, and UTF-16BE or GBK in 16', () => {
    assert.deepEqual(encodeContent('a@{', 'gbk'), { scheme: 0x0f, content: Buffer.from('61407b', 'hex') });
    assert.deepEqual(encodeContent('é一', 'utf-16be'), {
      scheme: 0x48,
      content: Buffer.from('00e94e00', 'hex'),
    });
    assert.deepEqual(encodeContent('a你', 'gbk'), { scheme: 0x48, content: Buffer.from('61c4e3', 'hex') });
  });

  it('loses its padding, but not the zero byte of a 16-bit character', () => {
    assert.equal(decodeContent(0x0f, Buffer.from('12\0\0'), 'utf-16be'), '12');
    assert.equal(decodeContent(0x44, Buffer.from('4a6f73e900', 'hex'), 'utf-16be'), 'José');
    assert.equal(decodeContent(0x11, Buffer.from('4e00', 'hex'), 'utf-16be'), '一');
    assert.equal(decodeContent(0x48, Buffer.from('c4e300', 'hex'), 'gbk'), '你');
  });
});
