// What a deploy may have done to the wallet. Each edits the screens in place.
export const EDITIONS = {
  unchanged() {},
  swapped({ confirm }) {
    confirm.choices.reverse();
  },
  relabelled({ confirm }) {
    confirm.choices = [
      { label: 'No', next: 'cancelled' },
      { label: 'Yes', next: 'pin' },
    ];
  },
  renamed(screens) {
    screens.review = screens.confirm;
    screens.amount.next = 'review';
    delete screens.confirm;
  },
};
