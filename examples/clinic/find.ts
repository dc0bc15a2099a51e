import { defineScreens } from 'express-ussd';
import { clinicsIn, COUNTIES } from './clinics.js';

export const find = defineScreens({
  county: { text: 'Which county?', choices: COUNTIES, saveAs: 'county', next: 'clinic' },
  clinic: {
    text: 'Which clinic?',
    list: async (req, { offset, limit }) => {
      const clinics = await clinicsIn(req.session.county, offset, limit);
      return clinics.map((clinic) => ({ label: clinic.name, value: clinic }));
    },
    saveAs: 'clinic',
    next: 'date',
  },
});
