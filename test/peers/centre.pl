# Net::SMPP as the centre of one 6D dialogue and one push. Prints its port, then each PDU as it read it, in JSON.
use strict;
use warnings;
use JSON::PP;
use Net::SMPP;

$| = 1;
my $listener = Net::SMPP->new_listen('127.0.0.1', port => 0, async => 1, timeout => 20) or die "listen: $!";
print $listener->sockport, "\n";
my $link = $listener->accept or die 'Nothing has bound';

# The op, text and its_session_info that follow the bind, and then each screen.
my @hops = ([1, '*123#', "\x2a\x00"], [18, "\x00\x1b\x65", "\x2a\x02"], undef, [18, '1', "\x2b\x00"], [19, '', "\x2b\x00"]);

while (my $pdu = $link->read_pdu) {
  my $command = $pdu->explain_cmd;
  my %read = (command => $command);
  $read{$_} = $pdu->{$_} for grep { defined $pdu->{$_} }
    qw(status system_id password system_type interface_version service_type source_addr destination_addr dest_addr_ton data_coding);
  $read{$_} = unpack 'H*', $pdu->{$_} for grep { defined $pdu->{$_} } qw(short_message ussd_service_op its_session_info);
  print encode_json(\%read), "\n";

  my @answer = (seq => $pdu->{seq});
  if ($command eq 'unbind') { $link->unbind_resp(@answer); last }
  elsif ($command eq 'enquire_link') { $link->enquire_link_resp(@answer); next }
  elsif ($command eq 'bind_transceiver') { $link->bind_transceiver_resp(@answer, system_id => 'USSDC'); $link->enquire_link(async => 1) }
  elsif ($command eq 'submit_sm') { $link->submit_sm_resp(@answer, message_id => 'm') }
  else { next }

  my $hop = shift @hops or next;
  $link->deliver_sm(
    source_addr_ton => 1, source_addr_npi => 1, source_addr => '999000000001', destination_addr => '123',
    ussd_service_op => chr $hop->[0], short_message => $hop->[1], its_session_info => $hop->[2], async => 1,
  );
}
