/* Threads that use the system's OpenSSL and check what it gives them.
 *
 *   openssl fetch|decode|handshake [threads=N] [ms=N] */
#include "driver.h"

#include <openssl/evp.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>
#include <string.h>

#define HOST "bench.invalid"

static EVP_PKEY *key;
static char *key_pem;
static long key_pem_length;
static unsigned char *public_key;
static size_t public_key_length;
static SSL_CTX *server_context, *client_context;

/* Look SHA-256 up by name and hash the first example of FIPS 180-2. */
static void fetch(uint64_t serial)
{
    (void)serial;
    static const char expected[] =
        "\xba\x78\x16\xbf\x8f\x01\xcf\xea\x41\x41\x40\xde\x5d\xae\x22\x23"
        "\xb0\x03\x61\xa3\x96\x17\x7a\x9c\xb4\x10\xff\x61\xf2\x00\x15\xad";
    unsigned char digest[EVP_MAX_MD_SIZE];
    EVP_MD *sha256 = EVP_MD_fetch(NULL, "SHA256", NULL);
    check(sha256 && EVP_Digest("abc", 3, digest, NULL, sha256, NULL), "cannot hash");
    check(memcmp(digest, expected, sizeof expected - 1) == 0, "wrong digest");
    EVP_MD_free(sha256);
}

/* Read a private key from PEM. */
static void decode(uint64_t serial)
{
    (void)serial;
    BIO *text = BIO_new_mem_buf(key_pem, (int)key_pem_length);
    EVP_PKEY *decoded = PEM_read_bio_PrivateKey(text, NULL, NULL, NULL);
    check(decoded, "cannot decode the key");
    unsigned char *point;
    size_t length = EVP_PKEY_get1_encoded_public_key(decoded, &point);
    check(length == public_key_length && memcmp(point, public_key, length) == 0, "wrong key");
    OPENSSL_free(point);
    EVP_PKEY_free(decoded);
    BIO_free(text);
}

/* True once this end has finished its handshake. */
static bool advance(SSL *end)
{
    int result = SSL_do_handshake(end);
    check(result == 1 || SSL_get_error(end, result) == SSL_ERROR_WANT_READ, "handshake failed");
    return result == 1;
}

static void connect_in_memory(SSL *client, SSL *server)
{
    BIO *near = NULL, *far = NULL;
    check(BIO_new_bio_pair(&near, 0, &far, 0) && SSL_set1_host(client, HOST), "cannot connect");
    SSL_set_bio(client, near, near);
    SSL_set_bio(server, far, far);
    SSL_set_connect_state(client);
    SSL_set_accept_state(server);
    for (int flight = 0; advance(client) + advance(server) < 2; flight++)
        check(flight < 10, "the handshake does not end");
}

/* Make a verified TLS connection and send a number through it. */
static void handshake(uint64_t serial)
{
    SSL *client = SSL_new(client_context), *server = SSL_new(server_context);
    check(client && server, "out of memory");
    connect_in_memory(client, server);
    uint64_t received = ~serial;
    SSL_write(server, &serial, sizeof serial);
    SSL_read(client, &received, sizeof received);
    check(received == serial, "wrong data");
    SSL_free(client);
    SSL_free(server);
}

static void make_key(void)
{
    key = EVP_EC_gen("P-256");
    BIO *text = BIO_new(BIO_s_mem());
    check(key && text && PEM_write_bio_PrivateKey(text, key, NULL, NULL, 0, NULL, NULL), "no key");
    key_pem_length = BIO_get_mem_data(text, &key_pem);
    public_key_length = EVP_PKEY_get1_encoded_public_key(key, &public_key);
}

static X509 *make_certificate(void)
{
    X509 *certificate = X509_new();
    X509_NAME *name = X509_NAME_new();
    const unsigned char host[] = HOST;
    check(certificate && name &&
              X509_NAME_add_entry_by_txt(name, "CN", MBSTRING_ASC, host, -1, -1, 0) &&
              X509_set_subject_name(certificate, name) && X509_set_issuer_name(certificate, name) &&
              X509_gmtime_adj(X509_getm_notBefore(certificate), -60) &&
              X509_gmtime_adj(X509_getm_notAfter(certificate), 86400) &&
              X509_set_pubkey(certificate, key) && X509_sign(certificate, key, EVP_sha256()),
          "cannot make a certificate");
    X509_NAME_free(name);
    return certificate;
}

static void make_contexts(void)
{
    X509 *certificate = make_certificate();
    server_context = SSL_CTX_new(TLS_server_method());
    client_context = SSL_CTX_new(TLS_client_method());
    check(server_context && client_context &&
              SSL_CTX_use_certificate(server_context, certificate) &&
              SSL_CTX_use_PrivateKey(server_context, key) &&
              X509_STORE_add_cert(SSL_CTX_get_cert_store(client_context), certificate),
          "cannot set up TLS");
    SSL_CTX_set_verify(client_context, SSL_VERIFY_PEER, NULL);
    X509_free(certificate);
}

int main(int argc, char **argv)
{
    const char *mode = argc > 1 ? argv[1] : "";
    void (*operation)(uint64_t) = strcmp(mode, "fetch") == 0       ? fetch
                                  : strcmp(mode, "decode") == 0    ? decode
                                  : strcmp(mode, "handshake") == 0 ? handshake
                                                                   : NULL;
    check(operation, "the first argument must be fetch, decode or handshake");
    int64_t threads = 2, ms = 1000;
    read_settings(argv + 1, (struct setting[]){{"threads", &threads, 1}, {"ms", &ms, 1}, {0}});
    make_key();
    make_contexts();
    run_operation(operation, threads, ms);
    return 0;
}
