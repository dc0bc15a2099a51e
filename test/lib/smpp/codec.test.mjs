import assert from 'node:assert/strict';
import fc from 'fast-check';
import { Framer } from '../../../dist/lib/link/framer.js';
import { decodePdu, FRAMES } from '../../../dist/lib/smpp/codec.js';
import { encodeText, textOf } from '../../../dist/lib/smpp/text.js';
import { DATA, DELIVER, hex, hop, pdu, RESPONSE, SUBMIT } from '../../support/smpp.mjs';
import { SEEDED } from '../../support/util.mjs';

const read = (bytes, fields, alphabet = 'gsm') => textOf(decodePdu(hop(18, bytes, fields)), alphabet);

describe('SMPP text', () => {
  const BOTH_WAYS = [
    ['@$_Æà', 'gsm', 0, '0002111c7f'],
    ['\f^{}\\[~]|€', 'gsm', 15, '1b0a1b141b281b291b2f1b3c1b3d1b3e1b401b65'],
    ['*123#', 'gsm-packed', 0, 'aa986c3602'],
    ['1234567', 'gsm-packed', 0, '31d98c56b3dd1a'],
    ['@$_', 'latin1', 0, '40245f'],
    ['@$_', 'gsm-packed', 1, '40245f'],
    ['@$_', 'gsm', 3, '40245f'],
    ['Да?', 'gsm', 8, '04140430003f'],
    ['é', 'latin1', 72, '00e9'],
  ];
  for (const [text, alphabet, coding, bytes] of BOTH_WAYS)
    it(`writes and reads ${JSON.stringify(text)} in coding ${coding} of ${alphabet}`, () => {
      const wide = coding === 8 || coding === 72;
      const codings = { alphabet, dataCoding: wide ? 0 : coding, wideCoding: wide ? coding : 8 };
      assert.deepEqual(encodeText(text, codings), { dataCoding: coding, bytes: hex(bytes) });
      assert.equal(read(hex(bytes), { coding }, alphabet), text);
    });

  it('reads the other codings, a header and message_payload', () => {
    assert.equal(read(hex('041400'), { coding: 17 }), 'Д');
    assert.equal(read(hex('00'), { coding: 0xf1 }), '@');
    assert.equal(read(hex('e940'), { coding: 68 }), 'é@');
    assert.equal(read(hex('02aabb31'), { esm: 0x40 }), '1');
    assert.equal(read(hex('050003010101 62'), { esm: 0x40 }, 'gsm-packed'), '1');
    assert.equal(read('', { tlvs: '042400023132' }), '12');
  });
});

describe('the SMPP decoder', () => {
  function outcome(frame) {
    try {
      const decoded = decodePdu(frame);
      return [decoded, ...['gsm', 'gsm-packed', 'latin1'].map((alphabet) => textOf(decoded, alphabet))];
    } catch (error) {
      assert.ok(error.code === 'USSD_SMPP_BAD_PDU' && [2, 0xc0].includes(error.gatewayStatus), error);
      assert.ok(frame.readUInt32BE(4) < RESPONSE);
      return error.message;
    }
  }

  it('reads or refuses any frame, wherever the stream is split', () => {
    const byte = fc.nat(255);
    const bytes = fc.uint8Array({ maxLength: 30 });
    const ids = fc.constantFrom(DELIVER, DATA, RESPONSE + SUBMIT, RESPONSE, 0x77);
    const noise = fc.tuple(ids, bytes).map(([id, body]) => pdu(id, 0, 1, body));
    const coding = fc.oneof(byte, fc.constantFrom(0, 8));
    const sound = fc
      .tuple(byte, bytes, fc.record({ id: fc.constantFrom(DELIVER, DATA), esm: byte, coding }))
      .map((parts) => hop(...parts));
    const damaged = fc
      .tuple(sound, fc.nat(), byte)
      .map(([frame, at, value]) => ((frame[16 + (at % (frame.length - 16))] = value), frame));
    fc.assert(
      fc.property(fc.array(fc.oneof(noise, sound, damaged), { minLength: 1, maxLength: 3 }), (frames) => {
        const [stream, expected] = [Buffer.concat(frames), frames.map(outcome)];
        for (let at = 0; at <= stream.length; at++) {
          const [framer, got] = [new Framer(FRAMES), []];
          for (const chunk of [stream.subarray(0, at), stream.subarray(at)]) {
            framer.add(chunk);
            for (let frame; (frame = framer.next());) got.push(outcome(frame));
          }
          assert.deepEqual(got, expected);
        }
      }),
      SEEDED,
    );
  });
});
