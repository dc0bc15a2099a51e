import { fault } from '../line.js';
import { digits, get, type Call, type Network } from './network.js';

const NETWORKS: Record<string, string> = { mtn: 'mtn', vodafone: 'vodafone', airteltigo: 'airteltigo' };

/** Version 1, whose reply is one line. */
export const wigal: Network = {
  title: 'Wigal',
  timeoutMs: 5000,
  networks: NETWORKS,
  msisdn: '233200000001',
  limit: () => 160,

  open({ url, msisdn, network, code }) {
    const ids = { network, sessionid: digits(12), msisdn, username: 'demo', trafficid: '' };
    function call(mode: string, userdata: string): Call {
      ids.trafficid = digits(16);
      return get(url, { ...ids, mode, userdata, other: '' });
    }
    return {
      dial: () => call('START', code),
      answer: (input) => call('MORE', input),
      cancel: () => call('END', ''),
      read(body) {
        const [net, mode, number, session, screen = '', username, trafficid, ...rest] = body.split('|');
        if (/[\r\n]/.test(body) || trafficid === undefined || rest.length > 1)
          throw fault('the reply must be one line of seven or eight fields');
        if ([net, session, number, username, trafficid].join('|') !== Object.values(ids).join('|'))
          throw fault('the network, the number, the ids and the user name must be echoed');
        if (mode !== 'MORE' && mode !== 'END') throw fault('the mode must be MORE or END');
        return { text: screen.replaceAll('^', '\n'), open: mode === 'MORE' };
      },
    };
  },
};
