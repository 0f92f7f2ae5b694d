# Perl's own codecs, set up as Event::RPC does. Reads a JSON list of jobs, and prints their results.
# A value is given as a description, [kind, content], so that no codec is checked against itself.

use strict;
use warnings;
use CBOR::XS;
use Hash::Util ();
use JSON::XS;
use Scalar::Util qw(blessed reftype weaken);
use Sereal;
use Storable qw(freeze nfreeze thaw);
use Tie::Hash;

# As Event::RPC's serialiser: JSON and CBOR carry an object as one [reference type, content].
sub UNIVERSAL::FREEZE {
    my $type = reftype $_[0];
    [$type, $type eq 'HASH' ? [%{$_[0]}] : $type eq 'ARRAY' ? [@{$_[0]}] : ${$_[0]}];
}

sub UNIVERSAL::THAW {
    my ($class, undef, $frozen) = @_;
    my ($type, $content) = @$frozen;
    bless $type eq 'HASH' ? {@$content} : $type eq 'ARRAY' ? $content : \$content, $class;
}

# CBOR::XS and JSON::XS bless only into a package that exists.
bless [], $_ for 'Point', 'My::Error', "Gr\xf6\xdfe", 'L' x 200;

my $json = JSON::XS->new->latin1->allow_blessed->allow_tags;
my %encode = (
    SERL => sub { Sereal::Encoder->new->encode($_[0]) },
    CBOR => sub { CBOR::XS->new->encode($_[0]) },
    JSON => sub { $json->encode($_[0]) },
    STOR => sub { nfreeze($_[0]) },
);
my %decode = (
    SERL => sub { Sereal::Decoder->new->decode($_[0]) },
    CBOR => sub { CBOR::XS->new->decode($_[0]) },
    JSON => sub { $json->decode($_[0]) },
    STOR => sub { thaw($_[0]) },
);

sub build {
    my ($kind, $content, $class) = @{$_[0]};
    return undef if $kind eq 'undef';
    return 0 + $content if $kind eq 'integer' || $kind eq 'boolean';
    return unpack 'd>', pack 'H*', $content if $kind eq 'float';
    return pack 'H*', $content if $kind eq 'bytes';
    return $content if $kind eq 'text';
    return [map { build($_) } @$content] if $kind eq 'array';
    return {map { ($_->[0] => build($_->[1])) } @$content} if $kind eq 'hash';
    my $value = build($content);
    return bless ref $value ? $value : \$value, $class;
}

sub matches {
    my ($got, $description) = @_;
    my ($kind, $content, $class) = @$description;
    return !defined $got if $kind eq 'undef';
    return defined $got && !$got == !$content if $kind eq 'boolean';
    if ($kind eq 'blessed') {
        # Storable does not record that a class name is text.
        utf8::decode(my $name = blessed($got) // '');
        my $is_container = $content->[0] eq 'array' || $content->[0] eq 'hash';
        return $name eq $class && matches($is_container ? $got : $$got, $content);
    }
    if ($kind eq 'array') {
        return @$got == @$content && !grep { !matches($got->[$_], $content->[$_]) } 0 .. $#$content;
    }
    if ($kind eq 'hash') {
        return keys %$got == @$content
            && !grep { !exists $got->{$_->[0]} || !matches($got->{$_->[0]}, $_->[1]) } @$content;
    }
    return 0 if !defined $got || ref $got;
    return $kind eq 'float' ? $got == build($description) : $got eq build($description);
}

my %actions = (
    encode => sub { unpack 'H*', $encode{$_->{format}}->(build($_->{value})) },
    match => sub { matches($decode{$_->{format}}->(pack 'H*', $_->{hex}), $_->{value}) ? 1 : 0 },
    # The code can use $encode and $decode, and returns bytes.
    run => sub {
        my ($encode, $decode) = ($encode{$_->{format}}, $decode{$_->{format}});
        unpack 'H*', eval($_->{code}) // die $@;
    },
);

my $jobs = decode_json(do { local $/; <STDIN> });
print encode_json([map { $actions{$_->{action}}->() } @$jobs]);
