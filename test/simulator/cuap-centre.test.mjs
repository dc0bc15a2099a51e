import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { cuapCentre } from 'express-ussd/testing';
import { afterTest } from '../support/cleanup.mjs';
import { BIND, field, pdu } from '../support/cuap.mjs';

describe('cuapCentre()', () => {
  it("takes cuap-gateway's Bind of 64 bytes, and still checks it", async () => {
    const centre = await cuapCentre({ password: 'secret' });
    afterTest(() => centre.close());
    const socket = connect(centre.options.port, centre.options.host);
    afterTest(() => socket.destroy());
    const statusOf = async (password, zeros) => {
      socket.write(pdu(BIND, {}, field('demo', 11), field(password, 9), field('USSD', 13), field('', zeros)));
      const [reply] = await once(socket, 'data');
      return reply.readUInt32BE(8);
    };
    assert.equal(await statusOf('wrong', 11), 1009);
    assert.equal(await statusOf('secret', 0), 1031);
    assert.equal(await statusOf('secret', 11), 0);
  });
});
