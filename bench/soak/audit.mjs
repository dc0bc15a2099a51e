// Holds one caller's statement against what that caller typed and read. It knows no session.
const sum = (entries) => entries.reduce((total, { amount }) => total - amount, 0);
const wasTold = ({ pins }, kind) => pins.some(({ told }) => told.includes(kind));

/**
 * Returns `figures`, and `mismatches`, which must all be 0.
 * `cutOff(from, to)` tells whether a hop in that time may have been unable to read its dialogue's record.
 * `lostJobs` counts the caller's jobs that were reported as unknown, and did not pay.
 */
export function audit({ payments, recipient, amount, wrongScreens }, statement, cutOff, lostJobs) {
  const transfers = statement.filter(({ what }) => what.startsWith('To '));
  const entries = transfers.filter((entry) => entry.what === `To ${recipient}` && entry.amount === -amount);
  const confirmed = payments.filter(({ pins }) => pins.length > 0);
  const sent = confirmed.filter((payment) => wasTold(payment, 'sent')).length;
  const pending = confirmed.filter(
    (payment) => !wasTold(payment, 'sent') && wasTold(payment, 'pending'),
  ).length;
  const beyond = (count) => Math.max(0, entries.length - count);
  const pendingPaid = Math.min(pending, beyond(sent));
  const surplus = beyond(confirmed.length);

  // A copy of a PIN that cannot reach the dialogue's record cannot know what another copy did.
  const denied = (kind) =>
    confirmed
      .flatMap(({ pins }) => pins)
      .filter(({ told }) => told.includes(kind))
      .filter(({ told }) => told.includes('sent') || (pendingPaid > 0 && told.includes('pending')));
  const unexplained = [...denied('sorry'), ...denied('expired')].filter(({ from, to }) => !cutOff(from, to));

  return {
    figures: {
      toldSent: sent,
      toldPending: pending,
      pendingPaid,
      lostJobs,
      ledgerEntries: transfers.length,
      unitsToldSent: sent * amount,
      unitsPendingPaid: pendingPaid * amount,
      unitsInLedger: sum(transfers),
      paidButOneCopySorry: denied('sorry').length,
      paidButOneCopyExpired: denied('expired').length,
    },
    mismatches: {
      sentButNotPaid: Math.max(0, sent - lostJobs - entries.length),
      paidUnconfirmed: transfers.length - entries.length + (confirmed.length === 0 ? surplus : 0),
      paidTwice: confirmed.length > 0 ? surplus : 0,
      paidButToldSorryOrExpired: beyond(sent + pending) - surplus,
      copiesDisagreedNeedlessly: unexplained.length,
      wrongScreens,
    },
  };
}

/** The keys of those of the caller's transfers whose receipt the caller never read. */
export function keysWithoutReceipt({ payments }, transfers) {
  const confirmed = payments.filter(({ pins }) => pins.length > 0);
  const unusedReceipts = new Set(confirmed.filter((payment) => wasTold(payment, 'sent')));
  // One caller's payments follow each other, so a transfer belongs to the last one whose PIN came before it.
  const paymentAt = (at) => confirmed.findLast(({ pins }) => pins.some(({ from }) => from <= at));
  return transfers.filter(({ at }) => !unusedReceipts.delete(paymentAt(at))).map(({ key }) => key);
}
