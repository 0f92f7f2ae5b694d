# The stock Perl server on EV, offering one format. Prints its port, and exits when its input closes.

use strict;
use warnings;
use EV;
use AnyEvent;
use Event::RPC::Server;

package Till {
    sub new    { bless { total => 0 }, shift }
    sub add    { $_[0]{total} += $_[1] }
    sub charge { my ($self, $order) = @_; +{ %$order, total => $self->add($order->{quantity}) } }
}

my $server = Event::RPC::Server->new(
    host            => '127.0.0.1',
    port            => 0,
    load_modules    => 0,
    message_formats => [ $ARGV[0] ],
    classes         => { Till => { new => '_constructor', add => 1, charge => 1 } },
);
$server->prepare;
my $parent = AnyEvent->io(fh => \*STDIN, poll => 'r', cb => sub { exit });
STDOUT->autoflush(1);
print $server->get_rpc_socket->sockport, "\n";
$server->start;
