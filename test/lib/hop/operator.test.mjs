import assert from 'node:assert/strict';
import request from 'supertest';
import { operatorOf } from '../../../dist/lib/hop/operator.js';
import { rig } from '../../support/rig.mjs';

const CODES = {
  GH: '62001 mtn, 62002 vodafone, 62003 airteltigo, 62006 airteltigo, 62007 glo',
  NG: '62120 airtel, 62130 mtn, 62150 glo, 62160 9mobile',
  RW: '63510 mtn, 63513 airtel, 63514 airtel',
  ET: '63601 ethiotelecom',
  KE: '63902 safaricom, 63903 airtel, 63907 telkom, 63999 equitel',
  TZ: '64002 tigo, 64003 zantel, 64004 vodacom, 64005 airtel, 64007 ttcl, 64009 halotel',
  UG: '64101 airtel, 64122 airtel, 64110 mtn, 64111 utl, 64114 africell',
  ZM: '64501 airtel, 64502 mtn, 64503 zamtel',
  MW: '65001 tnm, 65010 airtel',
  ZA: '65501 vodacom, 65502 telkom, 65507 cellc, 65510 mtn',
};
const GHANAIAN = '233200000001';
const BRITISH = '447700900001';

describe('req.ussd.operator', () => {
  for (const [country, codes] of Object.entries(CODES)) {
    it(`names the codes of ${country}, whatever the number`, () => {
      for (const [operator, name] of codes.split(', ').map((pair) => pair.split(' ')))
        assert.deepEqual(operatorOf({ operator, msisdn: GHANAIAN }), { name, country });
    });
  }

  for (const [network, msisdn, name, country] of [
    ['99999', BRITISH, 'sandbox', undefined],
    ['62099', BRITISH, '62099', 'GH'],
    ['23415', BRITISH, '23415', undefined],
    ['mtn-gh', BRITISH, 'mtn', 'GH'],
    ['glo-gh', BRITISH, 'glo', 'GH'],
    ['airteltigo-gh', BRITISH, 'airteltigo', 'GH'],
    ['vodafone-gh', BRITISH, 'vodafone', 'GH'],
    ['airtel-gh', BRITISH, 'airteltigo', 'GH'],
    ['tigo-gh', BRITISH, 'airteltigo', 'GH'],
    ['safaricom-ke', GHANAIAN, 'safaricom', 'KE'],
    ['vodafone', GHANAIAN, 'vodafone', 'GH'],
    ['TELECEL', GHANAIAN, 'vodafone', 'GH'],
    ['airtel', `+${GHANAIAN}`, 'airteltigo', 'GH'],
    ['tigo', GHANAIAN, 'airteltigo', 'GH'],
    ['airtel', '254700000001', 'airtel', 'KE'],
    ['tigo', '255700000001', 'tigo', 'TZ'],
    ['telecel', '263730000001', 'telecel', 'ZW'],
    ['Telkom_8ta', '27820000001', 'telkom', 'ZA'],
    ['tigo', '270000001', 'tigo', undefined],
    ['mtn', 'tel:27C74B588F97', 'mtn', undefined],
    ['constructor', GHANAIAN, 'constructor', 'GH'],
  ]) {
    it(`reads ${network} from ${msisdn} as ${name} in ${country}`, () => {
      assert.deepEqual(operatorOf({ network, msisdn }), { name, country });
    });
  }

  it('is undefined where the wire names no network', () => {
    assert.equal(operatorOf({ msisdn: GHANAIAN }), undefined);
    assert.equal(operatorOf({ network: 'android', operator: '', msisdn: GHANAIAN }), undefined);
  });

  it('leaves req.ussd.network as it was', async () => {
    const { url } = await rig('africasTalking', ({ ussd: { network, operator } }, res) =>
      res.ussd.end(`${network} ${operator.name} ${operator.country}`),
    );
    const dial = (networkCode) =>
      request(url)
        .post('/')
        .type('form')
        .send({ sessionId: networkCode, phoneNumber: BRITISH, networkCode, text: '' });
    await dial('65510').expect('END 65510 mtn ZA');
    await dial('63902').expect('END safaricom safaricom KE');
  });
});
