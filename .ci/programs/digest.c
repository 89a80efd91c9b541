/* A program in which only libcrypto takes locks. Fails if a digest comes out wrong. */
#include <openssl/evp.h>
#include <pthread.h>
#include <string.h>

/* Returns NULL if all is well. */
static void *digest_often(void *failure)
{
    static const unsigned char start[] = {0xba, 0x78, 0x16, 0xbf, 0x8f, 0x01, 0xcf, 0xea};
    unsigned char digest[EVP_MAX_MD_SIZE];

    for (int i = 0; i < 20000; i++)
        if (!EVP_Digest("abc", 3, digest, NULL, EVP_sha256(), NULL) ||
            memcmp(digest, start, sizeof start) != 0)
            return failure;
    return NULL;
}

int main(void)
{
    pthread_t thread;
    void *theirs;

    return pthread_create(&thread, NULL, digest_often, "failed") || digest_often("failed") ||
           pthread_join(thread, &theirs) || theirs;
}
