// A rolling deploy: a release and today's code share one Redis, and each hop of a story goes to either,
// in every order. Prints what callers see, and fails on a wrong payment that today's code could have prevented.
// Arguments choose among the releases, by version.
import assert from 'node:assert/strict';
import { handset } from 'express-ussd/testing';
import { cleanUp } from '../support/cleanup.mjs';
import { startRedis } from '../support/redis.mjs';
import { startRelay } from '../support/relay.mjs';
import { newNumber, walletFleet } from '../support/wallet-fleet.mjs';
import { PIN } from '../support/wallet.mjs';
import { buildRelease } from './release.mjs';
import { STORIES } from './stories.mjs';

const KNOWN = 'As in the release, which alone served one of the two dialogues';

// One of each kind of wire: numbered steps, a transcript, only a session id, and not even that.
const GATEWAYS = ['hubtel', 'africasTalking', 'arkesel', 'amber'];

/** The wallet's edition in the old process and in the new one. */
const DEPLOYS = {
  'The flow is unchanged': ['plain', 'plain'],
  'The flow is unchanged, and Yes pays': ['noPin', 'noPin'],
  'The deploy adds confirm: true': ['plain', 'confirmed'],
  'The deploy swaps Yes and No': ['noPin', 'swapped'],
  'The deploy moves the action to a new PIN screen': ['noPin', 'plain'],
  'The deploy removes the PIN screen': ['plain', 'noPin'],
  'The deploy renames the saved amount': ['plain', 'renamed'],
};

/** For a release that knows `confirm`. */
const MARKED_DEPLOYS = {
  'The flow is unchanged, and has confirm: true': ['confirmed', 'confirmed'],
  'The flow is unchanged, has confirm: true, and Yes pays': ['confirmedNoPin', 'confirmedNoPin'],
};

const RELEASES = {
  '0.1.0': { commit: '0b0bfe5', deploys: DEPLOYS, hasOwnerlessBookmarks: true },
  '0.2.0': { commit: 'e17fd34', deploys: { ...MARKED_DEPLOYS, ...DEPLOYS } },
};

/** Plays a story. Hops go to the versions in `order`, and any further ones to the old. Resolves to the hops. */
async function play(story, order, { gateway, relay, origins, bank }) {
  const [msisdn, hops] = [newNumber(), []];
  await story(() => {
    const phone = handset(relay.url, { gateway, msisdn, timeoutMs: 15000 });
    let previous;
    const line = Symbol();
    async function hop(typed, step) {
      const version = order[hops.length] ?? 'old';
      const [asked, paidBefore] = [phone.screen?.text, bank.payments(msisdn).length];
      relay.target = origins[version];
      const { text } = await step();
      const shown = text.replace(/\n\d+\. .*/g, '').replaceAll('\n', ' ');
      const paid = bank
        .payments(msisdn)
        .slice(paidBefore)
        .map(({ amount }) => amount);
      hops.push({ line, version, after: previous, typed, asked, shown, paid });
      // A repeat that is replayed leaves the record as the other version wrote it.
      previous = typed === 'repeat' ? undefined : version;
    }
    return {
      get open() {
        return phone.screen.open;
      },
      shows: (text) => phone.screen.text.includes(text),
      dial: () => hop('dial', () => phone.dial()),
      repeat: () => hop('repeat', () => phone.repeat()),
      type: (text) => hop(text === PIN ? 'PIN' : text, () => phone.send(text)),
      choose(...labels) {
        const { key, label } = phone.screen.choices.find((choice) => labels.includes(choice.label));
        return hop(label, () => phone.send(key));
      },
    };
  });
  return hops;
}

/** Plays a story in every order, however many hops each turns out to take. */
async function* everyOrder(story, setting) {
  for (let order = []; order;) {
    const hops = await play(story, order, setting);
    yield hops;
    const versions = hops.map(({ version }) => version);
    const last = versions.lastIndexOf('old');
    order = last < 0 ? undefined : [...versions.slice(0, last), 'new'];
  }
}

/** The first thing that went wrong, judged by the screens, the answers and the bank alone. */
function faultIn(hops, isMarked) {
  const answers = new Map();
  let payments = 0;
  for (const { line, typed, asked, shown, paid } of hops) {
    // A marked confirmation counts only on the dial where it was read.
    const dial = isMarked ? line : 'any';
    if (typed === 'Yes' || typed === 'No') answers.set(dial, typed === 'Yes' && asked.includes('Send 50?'));
    const agreed = answers.get(dial);
    payments += paid.length;
    if (payments > 1) return 'paid twice';
    if (paid.some((amount) => amount !== '50')) return 'paid a wrong amount';
    if (paid.length > 0 && !(agreed && ['Yes', 'PIN'].includes(typed))) return 'paid without consent';
    if (paid.length > 0 && shown !== 'Sent') return 'paid without saying so';
    if (shown === 'Sent' && payments === 0) return 'said Sent without paying';
    if (shown.includes(PIN)) return 'showed the PIN';
  }
  return undefined;
}

/** Two dialogues overlap and both pay. Where bookmarks name no owner, one that the release alone serves stays open. */
function isTheReleasesOwn(fault, hops) {
  const payers = hops.filter(({ paid }) => paid.length > 0).map(({ line }) => line);
  const overlap =
    hops.findLastIndex(({ line }) => line === hops[0].line) >
    hops.findLastIndex(({ typed }) => typed === 'dial');
  const onlyOld = (payer) => hops.every(({ line, version }) => line !== payer || version === 'old');
  return fault === 'paid twice' && overlap && payers[0] !== payers[1] && payers.some(onlyOld);
}

const tell = (hops) =>
  hops
    .map(
      ({ version, typed, shown, paid }) =>
        `${version}: ${typed} > ${shown}${paid.map((amount) => ` [PAID ${amount}]`).join('')}`,
    )
    .join(' | ');

function addTo(groups, name, item) {
  groups
    .set(name, groups.get(name) ?? [])
    .get(name)
    .push(item);
}

async function checkDeploy(redis, release, LIBRARY, [before, after]) {
  const isMarked = [before, after].every((edition) => edition.startsWith('confirmed'));
  const { bank, workers } = await walletFleet(redis, { LIBRARY, EDITION: before }, { EDITION: after });
  const origins = { old: workers[0].origin, new: workers[1].origin };
  const [sights, faults] = [new Map(), new Map()];
  const totals = { orders: 0, hops: 0, payments: 0, known: 0, wrong: 0 };
  async function checkOn(gateway) {
    const setting = { gateway, relay: await startRelay(), origins, bank };
    for (const [title, story] of Object.entries(STORIES)) {
      for await (const hops of everyOrder(story, setting)) {
        totals.orders += 1;
        totals.hops += hops.length;
        totals.payments += hops.flatMap(({ paid }) => paid).length;
        for (const { after, version, typed, shown } of hops)
          if (after && after !== version)
            addTo(sights, `${after} then ${version}: ${typed} > ${shown}`, gateway);
        const fault = faultIn(hops, isMarked);
        if (!fault) continue;
        const isKnown = release.hasOwnerlessBookmarks && isTheReleasesOwn(fault, hops);
        totals[isKnown ? 'known' : 'wrong'] += 1;
        addTo(faults, `${isKnown ? KNOWN : 'WRONG'}: ${fault}. The caller ${title}`, { gateway, hops });
      }
    }
  }
  await Promise.all(GATEWAYS.map(checkOn));
  for (const { child } of workers) child.kill();
  return { totals, sights, faults };
}

function where(gateways) {
  const some = GATEWAYS.filter((gateway) => gateways.includes(gateway));
  return some.length < GATEWAYS.length ? ` (${some.join(', ')})` : '';
}

async function checkRelease(redis, version) {
  const release = RELEASES[version];
  const library = buildRelease(release.commit);
  const told = new Set();
  const sums = {};
  for (const [title, editions] of Object.entries(release.deploys)) {
    const { totals, sights, faults } = await checkDeploy(redis, release, library, editions);
    for (const [name, count] of Object.entries(totals)) sums[name] = (sums[name] ?? 0) + count;
    console.log(`\n${version}. ${title}: ${totals.orders} orders`);
    for (const line of [...sights].map(([sight, gateways]) => sight + where(gateways)).sort()) {
      if (!told.has(line)) console.log(`  ${line}`);
      told.add(line);
    }
    for (const [fault, runs] of faults) {
      console.log(
        `  ${fault}${where(runs.map(({ gateway }) => gateway))}. The last of ${runs.length} orders:`,
      );
      console.log(`    ${tell(runs.at(-1).hops)}`);
    }
  }
  console.log(
    `\n${version} (${release.commit}) in all: ${sums.orders} orders, ${sums.hops} hops, ${sums.payments} payments. ` +
      `${sums.wrong} orders went wrong, and ${sums.known} more as they do in the release alone.`,
  );
  if (sums.wrong > 0) process.exitCode = 1;
}

const versions = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(RELEASES);
for (const version of versions)
  assert.ok(Object.hasOwn(RELEASES, version), `Choose among ${Object.keys(RELEASES).join(' and ')}`);

const redis = await startRedis();
try {
  console.log(
    'Each sight is listed once for a release, as: who served the last two hops: what was typed > what was shown',
  );
  for (const version of versions) await checkRelease(redis, version);
} finally {
  await cleanUp();
  await redis.stop();
}
