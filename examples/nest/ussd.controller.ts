import { ConflictException, Controller, Post, Req, Res, UseFilters } from '@nestjs/common';
import type { NextFunction, Request, Response } from 'express';
import { ussdErrorHandler, type UssdRequest, type UssdResponse } from 'express-ussd';

type Args = [Request, Response, NextFunction];

@Controller('ussd')
@UseFilters({ catch: (error, host) => ussdErrorHandler()(error, ...host.getArgs<Args>()) })
export class UssdController {
  @Post()
  hop(@Req() req: UssdRequest, @Res() res: UssdResponse): void {
    // A request that no gateway has claimed.
    if (!req.ussd) return void res.sendStatus(404);
    if (req.ussd.type === 'begin') return res.ussd.menu('Book a seat', ['Morning', 'Evening']);
    // The filter above turns any exception into the failure screen.
    if (req.ussd.choice?.key === '2') throw new ConflictException('The evening bus is full');
    res.ussd.end(req.ussd.choice ? 'Booked' : 'Cancelled');
  }
}
